#pragma once

#include "weir/app/recorder.h"
#include "weir/app/terminal.h"

namespace weir {

/// From now on, SIGTERM, SIGINT and SIGUSR1 stop a run after its current step.
void catch_signals();

/// Runs the simulation to its end, or until a signal comes. The recorder may be null. A failure is
/// noted in the summary file, and thrown on. Collective.
Summary run(Simulation& simulation, Recorder* recorder, Terminal& terminal, double setup_seconds);

} // namespace weir
