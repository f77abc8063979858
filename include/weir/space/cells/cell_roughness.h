#pragma once

#include "weir/space/cells/cell_reconstruction.h"
#include "weir/space/high_order.h"

namespace weir {

/// The jumps between the central polynomials at one node of each face: about the size of a
/// sawtooth, and next to nothing for what the mesh resolves.
class CellRoughness
{
public:
  /// `nodes` has `points` on each side of a cell. `result_of` is by side and face: where
  /// `Polynomials::apply` leaves that side's sum.
  CellRoughness(const CellMesh& mesh, const Polynomials& polynomials,
                const Polynomials::Nodes& nodes, int points,
                const std::array<std::vector<std::int32_t>, 2>& result_of,
                const std::vector<bool>& is_cut);

  /// As `HighOrderFlux::roughness`.
  Roughness operator()(CellReconstruction& reconstruction, const Ranges& ranges, Vector& field,
                       const Vector& rates, double front);

private:
  struct Jump
  {
    std::int32_t neighbour;
    std::array<std::int32_t, 2> results; ///< The cell's own, and the neighbour's.
    float weight;
  };

  int dimension_;
  Polynomials::SideSums sums_;
  std::vector<Jump> jumps_;
  std::vector<std::int32_t> ends_; ///< By cell, in those.
  Vector results_;
};

} // namespace weir
