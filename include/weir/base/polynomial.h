#pragma once

#include "weir/base/types.h"

namespace weir {

/// Gauss-Legendre points on [-1/2, 1/2], with weights that sum to 1.
struct GaussRule
{
  Vector points;
  Vector weights;
};

/// The rule with `count` points, 1 to 8.
const GaussRule& gauss_rule(int count);

/// A polynomial in a coordinate for which cell k is [k - 1/2, k + 1/2].
class Polynomial
{
public:
  explicit Polynomial(std::vector<long double> coefficients)
      : coefficients_(std::move(coefficients))
  {
  }

  /// The polynomial of degree `count - 1` with average 1 in cell `unit` and 0 in the other cells
  /// from `first` to `first + count - 1`. Every stencil weight in Weir is a value, slope or average
  /// of one of these.
  static Polynomial cardinal(int first, int count, int unit);

  double operator()(double x) const;
  Polynomial derivative() const;
  Polynomial operator*(const Polynomial& other) const;
  double average(int cell) const;

private:
  std::vector<long double> coefficients_; ///< Lowest power first.
};

/// The weights that turn the averages of `count` cells from `first` into the value at x.
Vector point_weights(int first, int count, double x);

} // namespace weir
