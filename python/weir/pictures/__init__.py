"""The parts of weir-plot. `command` is the place to start reading."""
