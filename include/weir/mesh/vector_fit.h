#pragma once

#include "weir/mesh/element.h"

namespace weir {

/// The vector v for which the products of v with some directions are nearest to given values.
class VectorFit
{
public:
  void add(const Point& direction, const double value, const double weight)
  {
    for (int d = 0; d < 3; ++d)
      rows_[d] = rows_[d] + weight * direction[d] * direction;
    right_ = right_ + weight * value * direction;
  }

  /// It has no component along what the directions leave out.
  Point solution() const
  {
    std::array<Point, 3> rows = rows_;
    Point v = right_;
    for (int d = 0; d < 3; ++d) {
      const double per_pivot = rows[d][d] > 1e-10 * rows_[d][d] ? 1 / rows[d][d] : 0;
      v[d] *= per_pivot;
      rows[d] = per_pivot * rows[d];
      for (int e = 0; e < 3; ++e)
        if (e != d) {
          v[e] -= rows[e][d] * v[d];
          rows[e] = rows[e] - rows[e][d] * rows[d];
        }
    }
    return v;
  }

private:
  std::array<Point, 3> rows_{};
  Point right_{};
};

} // namespace weir
