#pragma once

#include "weir/formula/enclosure.h"
#include "weir/problem/region_formula.h"

namespace weir {

/// The smallest and largest value that a formula takes while u runs through an interval. For the
/// flux's derivative, these are the wave speeds between two states, convex flux or not.
///
/// A sum of products g(u) a(x,t) takes the fast way: each g is extreme at an end of the interval or
/// at one of its turning points, which are found beforehand. Anything else is enclosed by interval
/// arithmetic.
///
/// A formula that jumps in u is taken over all admissible states as well. The result would
/// otherwise jump with the interval's ends, and an implicit equation could have no root.
class StateExtremes
{
public:
  StateExtremes(const Expression& expression, const Regions& regions);

  /// If not, the intervals are never read.
  bool depends_on_state() const { return depends_on_state_; }

  void operator()(const Moment& now, const Run& run, const double* lower, const double* upper,
                  double* smallest, double* largest) const;

private:
  struct TurningPoint
  {
    double u;
    double value;
  };

  struct Product
  {
    RegionFormula shape;
    RegionFormula factor;
    mutable std::vector<TurningPoint> turning_points;
  };

  void find_turning_points(const Ranges& ranges) const;
  static void shape_range(const Moment& now, const Product& product, const Run& run,
                          const double* lower, const double* upper, double* low, double* high);
  void over_intervals(const Moment& now, const Run& run, const double* lower, const double* upper,
                      double* smallest, double* largest) const;
  Range enclose(const Cuboid& cuboid, int halvings_left) const;
  Range enclose_piecewise(double t, Index region, const Range& interval) const;

  bool depends_on_state_;
  bool jumps_;
  // What the turning points are for.
  mutable Ranges ranges_;
  mutable Range covered_;
  std::vector<Product> products_;
  std::optional<Encloser> encloser_;
  Regions regions_;
};

} // namespace weir
