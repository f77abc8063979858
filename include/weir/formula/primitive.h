#pragma once

#include "weir/formula/expression.h"

namespace weir {

/// The integral over u of an expression in u alone, as a piecewise polynomial whose pieces end at
/// the expression's jumps and kinks.
class Primitive
{
public:
  /// It is accurate to about 1e-11 on `core`, and goes on in doubling pieces far beyond that.
  /// An expression that is not finite takes its value at the nearest end of `valid`. One that has
  /// a single sign there does not take the other beyond the `bounds`.
  Primitive(const Expression& expression, const Range& core, const Range& valid,
            const Range& bounds);

  /// The expression's mean between a and b, in either order; its value where they are equal.
  void mean(Index count, const double* a, const double* b, double* result) const;

  /// The states at which the expression jumps, from the lowest.
  const Vector& jumps() const { return jumps_; }

  static constexpr int points = 8;

  struct Piece
  {
    Range range;
    double centre = 0;
    double per_width = 0;
    /// Of the primitive in s = (u - centre) * per_width, from s to s^points.
    std::array<double, points> coefficients{};
    double integral_below = 0; ///< From the middle of the core up to this piece.
  };

private:
  Index piece_at(double u, Index guess) const;

  std::vector<Piece> pieces_; ///< The first and the last are constant, and reach to infinity.
  Vector jumps_;
};

} // namespace weir
