#pragma once

#include "weir/input/read_mesh.h"

namespace weir {

/// Opens the budget and head files, if the case has them. Collective.
void open_modflow_results(const Values& values, MeshInput& mesh, Archive::Entries& identity);

/// Gives the problem their flow, with the packages as its last wells. Returns lines for the set-up
/// report.
std::vector<std::string> read_modflow_flow(const Values& values, const MeshInput& mesh,
                                           Problem& problem);

} // namespace weir
