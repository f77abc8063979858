#pragma once

#include "weir/formula/expression.h"
#include "weir/mesh/box/box_mesh.h"

namespace weir {

/// The plain cell averages that belong to capacity-weighted ones, to fourth order.
class PlainAverages
{
public:
  /// Collective.
  PlainAverages(const BoxMesh& mesh, const Expression& capacity);

  /// With their halo filled. That is `u` itself where the two are the same. Collective.
  const Vector& operator()(Vector& u);

private:
  void step_back(const Vector& u, const Vector& guess);

  const BoxMesh* mesh_;
  /// How far a cell's centre of capacity lies from its centre, in cell widths.
  std::array<Vector, 3> centroid_;
  bool has_centroids_ = false;
  Vector plain_;
  Vector first_guess_;
};

} // namespace weir
