"""Random cases that combine Weir's features, and what must hold for each."""
