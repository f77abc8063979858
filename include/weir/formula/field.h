#pragma once

#include "weir/formula/expression.h"
#include <functional>

namespace weir {

/// Values on a rectilinear grid. Missing ones are NaN, and interpolation leaves them out.
class Field
{
public:
  /// Increasing coordinates per direction; a single one where the field does not vary.
  using Axes = std::array<Vector, 3>;

  /// In `values`, x runs fastest.
  Field(Axes axes, Vector values, bool holds_cell_averages);
  /// 1 where `contains` holds, and else 0. It changes only between cells, so it has no seams.
  explicit Field(std::function<bool(const Point&)> contains) : contains_(std::move(contains)) {}

  double value(const Point& point, Sampling sampling) const;

  /// Encloses the values in a box.
  Range range(const std::array<Range, 3>& box, Sampling sampling) const;

  /// A coordinate strictly inside `span` at which the interpolant changes its formula.
  std::optional<double> seam(int direction, const Range& span, Sampling sampling) const;

  double tabulated(const Index number) const { return values_[number]; }
  bool holds_cell_averages() const { return holds_cell_averages_; }

private:
  /// The index of the interval that holds `x`, or of the nearest one.
  Index interval(int direction, double x) const;
  Index nearest(int direction, double x) const;
  double at(Index i, Index j, Index k) const;

  Axes axes_;
  Vector values_;
  bool holds_cell_averages_ = false;
  std::function<bool(const Point&)> contains_;
};

/// Makes the fields of cell averages in `root` constant within a cell along `directions`, and has
/// all fields continued linearly beyond their last points or not.
Expression resampled(const Expression& root, Dependence directions, bool extrapolate);

} // namespace weir
