#pragma once

#include "weir/base/types.h"

namespace weir {

/// The products of a few coordinates up to some degree, by increasing degree. The first is 1.
struct Monomials
{
  static constexpr int most = 20;

  int count = 1;
  std::array<std::array<int, 3>, most> powers{};
  /// By direction: the monomial with that power lowered by one, where it is not 0.
  std::array<std::array<int, 3>, most> lowered{};
  /// A direction in which the power is not 0.
  std::array<int, most> last{};

  constexpr Monomials(const int dimension, const int degree)
  {
    for (int m = 0; m < count && powers[m][0] + powers[m][1] + powers[m][2] < degree; ++m)
      for (int d = last[m]; d < dimension; ++d, ++count) {
        powers[count] = powers[m];
        ++powers[count][d];
        last[count] = d;
      }
    for (int m = 0; m < count; ++m)
      for (int k = 0; k < m; ++k)
        for (int d = 0; d < 3; ++d)
          if (powers[k][d] + 1 == powers[m][d] &&
              powers[k][(d + 1) % 3] == powers[m][(d + 1) % 3] &&
              powers[k][(d + 2) % 3] == powers[m][(d + 2) % 3])
            lowered[m][d] = k;
  }

  using Values = std::array<double, most>;
  Values at(const Point& x) const
  {
    Values values;
    values[0] = 1;
    for (int m = 1; m < count; ++m)
      values[m] = values[lowered[m][last[m]]] * x[last[m]];
    return values;
  }
};

} // namespace weir
