#pragma once

#include "weir/refinement/details.h"

namespace weir {

/// Gives the speeds along a direction at which a field travels in a run of cells.
using Drift = std::function<void(int direction, const Run& run, double* speeds)>;

/// A field whose details decide the levels. Its halo must be filled.
struct Watched
{
  const Vector* values;
  double tolerance; ///< The detail that may be lost.
  Drift drift{};    ///< Empty if it stays in place.
};

/// The largest detail of this rank's cells that could be finer, over that at which they should be.
double strain(const BoxMesh& mesh, const Watched& field);

/// Splits `tree` where this rank's details ask for it, and as far downstream as they will get in
/// some tens of explicit steps, or in `duration`. `drift` may be empty. Collective.
void mark(const BoxMesh& mesh, const Watched& field, const Drift& drift, double duration,
          Tree& tree);

} // namespace weir
