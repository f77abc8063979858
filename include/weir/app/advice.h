#pragma once

#include "weir/app/simulation.h"

namespace weir {

/// Warnings about choices that are valid, but unlikely to do what their user hopes. Collective.
std::vector<std::string> advice(Simulation& simulation);

} // namespace weir
