#pragma once

#include "weir/mesh/mesh.h"
#include "weir/problem/problem.h"
#include "weir/problem/ranges.h"

namespace weir {

/// Replaces the flux by a cubic over a sliver of states beside each cusp, where its slope is
/// infinite. Most soils' conductivity has one at saturation, around which Newton's method would
/// circle. The solution moves by about the sliver, 1e-4 of the range of u at most. Collective.
void blunt_cusps(const Mesh& mesh, const Ranges& ranges, const Range& times, Problem& problem);

} // namespace weir
