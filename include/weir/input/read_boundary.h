#pragma once

#include "weir/input/read_mesh.h"

namespace weir {

/// Sets the problem's sides and their conditions. Returns a line on each for the set-up report.
std::vector<std::string> read_boundary(const Values& values, const MeshInput& mesh,
                                       Problem& problem);

/// "X lower", for a side of the box or the obstacle.
std::string side_entry(int side);

} // namespace weir
