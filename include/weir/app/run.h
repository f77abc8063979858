#pragma once

#include "weir/app/recorder.h"
#include "weir/app/terminal.h"

namespace weir {

/// From now on, the signals that ask a program to end stop a run after its current step.
void catch_signals();

/// Whether such a signal has reached any rank. Collective.
bool is_asked_to_stop();

/// Runs the simulation to its end, or until a signal comes. The recorder may be null. A failure is
/// noted in the summary file, and thrown on. Collective.
Summary run(Simulation& simulation, Recorder* recorder, Terminal& terminal, double setup_seconds);

} // namespace weir
