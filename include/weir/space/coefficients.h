#pragma once

#include "weir/space/boundary_part.h"
#include "weir/space/source/source.h"
#include "weir/space/velocity.h"

namespace weir {

/// The problem's formulas laid on the mesh: what the low- and high-order fluxes share.
struct Coefficients
{
  /// `times` are those of the run. Collective.
  Coefficients(const Mesh& mesh, const Problem& problem, const Balance& balance, const Wells& wells,
               Velocity carrier, int gauss_points, const States& states, const Range& times);

  /// Call when the states seen have changed.
  void cover_seen_states();
  /// See `FaceLaw::take_as_monotone`.
  void take_flux_as_monotone(bool is_monotone);

  Velocity velocity;
  /// By family and face: those that are cut. On a box, empty if none is.
  std::array<std::vector<bool>, 3> interfaces;
  std::vector<FaceLaw> laws; ///< By family, on all faces.
  std::vector<BoundaryPart> boundary;
  Source source;
};

} // namespace weir
