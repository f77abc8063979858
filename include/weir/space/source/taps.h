#pragma once

#include "weir/mesh/mesh.h"
#include "weir/problem/problem.h"

namespace weir {

/// Where a well meets a cell.
struct Tap
{
  Index well;
  Index cell;
  double share;     ///< Of the well's rate.
  double volume;    ///< Of the cell.
  Index entry = -1; ///< Among the taps of all packages.
};

/// This rank's taps, sorted by cell. The cells that a well passes or touches share it by their
/// length of it times their conductivity across it at time `t`. Throws if it misses the mesh.
/// Collective.
std::vector<Tap> find_taps(const Mesh& mesh, const Problem& problem, double t);

} // namespace weir
