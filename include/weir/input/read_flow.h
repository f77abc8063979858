#pragma once

#include "weir/input/read_mesh.h"
#include "weir/input/values.h"
#include "weir/problem/problem.h"

namespace weir {

/// Reads the Wells and Flow sections, once the problem has its sides. Returns lines for the set-up
/// report.
std::vector<std::string> read_flow(const Values& values, const MeshInput& mesh, Index species,
                                   Problem& problem);

} // namespace weir
