#pragma once

#include "weir/space/boundary_part.h"
#include "weir/space/source.h"
#include "weir/space/velocity.h"

namespace weir {

/// The problem's formulas laid on the mesh: what the low- and high-order fluxes share.
struct Coefficients
{
  /// Interfaces are looked for at time `t`. Collective.
  Coefficients(const Mesh& mesh, const Problem& problem, int gauss_points, const States& states,
               double t);

  /// Call when the states seen have changed.
  void cover_seen_states();

  Velocity velocity;
  std::array<std::vector<bool>, 3> interfaces;
  std::vector<FaceLaw> laws; ///< By direction, on all faces.
  std::vector<BoundaryPart> boundary;
  Source source;
};

} // namespace weir
