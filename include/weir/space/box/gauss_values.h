#pragma once

#include "weir/mesh/box/box_mesh.h"

namespace weir {

/// Turns averages over faces or cells into values at their Gauss points, one direction after the
/// other. The values' Gauss sum is the average again. Where the data are rough, they fade to the
/// average, so nothing rings at a shock.
class GaussValues
{
public:
  /// One or two fields by slot. The first decides what is rough; the second may be null.
  using Fields = std::array<const Vector*, 2>;

  /// `direction` is the faces', or `cell_sites`. A stencil reads only sites with the same nonzero
  /// label as its own, and is one-sided where those end.
  GaussValues(const BoxMesh& mesh, int direction, const std::vector<int>& labels, int points,
              int radius);

  /// Calls `use(point, weight, values)` for each Gauss point, numbered as in `RegionFormula`. The
  /// averages must be known in the halo along the sites. `scale` is that of the first field.
  template <typename Use>
  void for_each_point(const Fields& averages, const double scale, const Use& use)
  {
    descend(0, 0, 1, 1, averages, scale, use);
  }

private:
  /// A site whose stencil is the five sites from `shift` steps below it; none if that is negative.
  struct Edge
  {
    Index slot;
    Index stride;
    int shift;
  };

  /// The work along one direction.
  struct Pass
  {
    int direction;
    double cells;
    Runs runs;
    std::vector<Edge> edges;
    Vector blending;
    std::array<Vector, 2> values;
  };

  template <typename Use>
  void descend(const Index depth, const int point, const int place_value, const double weight,
               const Fields& fields, const double scale, const Use& use)
  {
    if (depth == size_of(passes_)) {
      use(point, weight, fields);
      return;
    }
    find_blending(passes_[depth], *fields[0], scale);
    const int points = static_cast<int>(gauss_weights_.size());
    for (int q = 0; q < points; ++q)
      descend(depth + 1, point + q * place_value, place_value * points, weight * gauss_weights_[q],
              spread(passes_[depth], q, fields), scale, use);
  }

  void find_edges(Pass& pass, const std::vector<int>& labels) const;
  static void find_blending(Pass& pass, const Vector& averages, double scale);
  Fields spread(Pass& pass, int point, const Fields& averages) const;

  int radius_;
  Vector gauss_weights_;
  std::vector<Vector> centred_;                  ///< Stencil weights, by point.
  std::vector<std::array<Vector, 5>> one_sided_; ///< By point and shift.
  std::vector<Pass> passes_;
};

} // namespace weir
