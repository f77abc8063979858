#pragma once

#include "weir/app/simulation.h"

namespace weir {

/// Warnings about choices that are valid, but unlikely to do what their user hopes. Collective.
std::vector<std::string> advice(Simulation& simulation);

/// Empty unless the projection has so far changed the velocity by more than noise would explain.
std::string about_projection(Simulation& simulation);

/// Those of the warnings that say how the data were changed or read, for the summary.
std::vector<std::string> notes_on_data(Simulation& simulation);

} // namespace weir
