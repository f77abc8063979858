#pragma once

#include "weir/formula/primitive.h"
#include "weir/problem/region_formula.h"

namespace weir {

/// The mean of a formula while u runs between two states. For the diffusivity, that times the
/// states' difference is the difference of its integral, Kirchhoff's potential.
///
/// A sum of products g(u) a(x,t) takes the fast way, with a table of each g's integral. Anything
/// else is integrated by Gauss's rule between its jumps and kinks.
class StateMean
{
public:
  StateMean(const Expression& expression, const Regions& regions, const States& states);

  /// Builds the tables around the states seen so far, unless it already has.
  void cover_seen_states();

  void operator()(double t, const Run& run, const double* a, const double* b, double* mean) const;

  /// Multiplies `trust` by 0 where the formula jumps between `low` and `high`, by 1 where it does
  /// not within half of their distance from them, and by something between elsewhere.
  void distrust_jumps(Index count, const double* low, const double* high, double* trust) const;

private:
  struct Product
  {
    Expression shape;
    RegionFormula factor;
    std::optional<Primitive> primitive; ///< None if the shape is constant.
  };

  void by_quadrature(double t, const Run& run, const double* a, const double* b,
                     double* mean) const;
  double gauss_mean(double t, Index region, const Range& states) const;

  const States* states_;
  Range core_;
  Range valid_;
  Range bounds_;
  std::vector<Product> products_;
  // Without products:
  std::optional<RegionFormula> whole_;
  std::optional<Encloser> encloser_;
  Regions regions_;
};

} // namespace weir
