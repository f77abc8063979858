#pragma once

#include "weir/mesh/box/box_mesh.h"
#include "weir/space/high_order.h"

namespace weir {

/// `HighOrderFlux::roughness` by high differences.
class BoxRoughness
{
public:
  /// The scheme's stencils have `radius` cells on each side of a face.
  BoxRoughness(const BoxMesh& mesh, int radius);

  Roughness operator()(Vector& field, const Vector& rates, double front) const;

private:
  struct Edge
  {
    Index cell;
    Index inward;
  };

  const BoxMesh* mesh_;
  int radius_;
  std::array<Runs, 3> inner_; ///< By direction: the cells with `radius_` active ones on both sides.
  std::vector<Edge> edges_;   ///< The cells on a boundary that have four more behind them.
};

} // namespace weir
