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
  StateMean(const Expression& expression, const Regions& regions);

  void operator()(const Moment& now, const Run& run, const double* a, const double* b,
                  double* mean) const;

  /// Multiplies `blending` by 0 where the formula jumps between `low` and `high`, by 1 where it
  /// does not within half of their distance from them, and by something between elsewhere.
  void fade_at_jumps(const Ranges& ranges, Index count, const double* low, const double* high,
                     double* blending) const;

private:
  struct Product
  {
    Expression shape;
    RegionFormula factor;
    mutable std::optional<Primitive> primitive; ///< None if the shape is constant.
  };

  void tabulate(const Ranges& ranges) const;
  void by_quadrature(const Moment& now, const Run& run, const double* a, const double* b,
                     double* mean) const;
  double gauss_mean(const Moment& now, Index region, const Range& states) const;

  // What the tables are for.
  mutable Ranges ranges_;
  mutable Range core_;
  mutable Range valid_;
  std::vector<Product> products_;
  // Without products:
  std::optional<RegionFormula> whole_;
  std::optional<Encloser> encloser_;
  Regions regions_;
};

} // namespace weir
