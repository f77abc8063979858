#pragma once

#include "weir/mesh/box/box_mesh.h"

#include <optional>

namespace weir {

/// Reconstructs the value at one place within a cell from the averages of five cells along each
/// direction, or as many as there are.
class PointValue
{
public:
  /// `offset` is from the cell's centre, in cell widths.
  PointValue(const BoxMesh& mesh, const Point& offset);

  /// Replaces the polynomial along a direction by the cell's value, plus `weight` times its
  /// difference from the next cell up (+1) or down (-1).
  void interpolate(const int direction, const int way, const double weight)
  {
    lines_[direction] = {way, weight};
  }

  /// The polynomial's value. The averages' halo must be filled.
  double operator()(const Vector& averages, Index cell) const;

  /// The same, fading to a limited straight line where the data are rough on the given scale.
  double without_ringing(const Vector& averages, Index cell, double scale) const;

private:
  double along(int direction, const Vector& averages, Index cell, double scale) const;

  const BoxMesh* mesh_;
  Point offset_;
  std::array<std::optional<std::pair<int, double>>, 3> lines_;
  /// By direction, number of cells less one, and how many of them lie below.
  std::array<std::array<std::array<std::array<double, 5>, 5>, 5>, 3> weights_;
};

} // namespace weir
