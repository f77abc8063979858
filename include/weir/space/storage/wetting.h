#pragma once

#include "weir/base/step.h"
#include "weir/problem/region_formula.h"
#include "weir/space/balance.h"

namespace weir {

/// Lets a capacity follow the flow's water, while steps and limiters see one that is fixed.
///
/// With c(t) the capacity and u0 the value at the step's start, q = c (u - u0) changes by the
/// fluxes, plus c' (u - u0). Steps advance y = u0 + q / base, for a fixed *base* capacity. That is
/// the first one during the stages, and the last one afterwards, so that y ends as u. A uniform u
/// has q = 0 throughout.
class Wetting
{
public:
  /// `capacity` has u for the water. Collective.
  Wetting(const Balance& balance, const Formula& capacity, bool is_whole);

  /// Makes the capacity at this water the base. Collective the first time.
  const Vector& set_base(const Vector& water);
  const Vector& base() const { return base_; }

  void begin_step(const Vector& u);
  const Vector& start() const { return start_; }

  /// The water in a stage, and its rate of change.
  void set_stage(const Vector& water, const Vector& rate);
  /// Once the base is the last capacity: it has got there at a steady rate.
  void end_step(const Step& step);
  /// After that, for the low-order step.
  void pass_to(double t);

  /// Until either of those: whether u is y.
  void rest() { is_resting_ = true; }
  bool is_resting() const { return is_resting_; }

  /// Turns the values that the base would give into u, and their derivatives by y likewise.
  void map(const Run& run, double* u, double* responses) const;

  void add_source(const Vector& u, Fluxes& fluxes) const;

private:
  void find_capacities(const Run& run, const Vector& water, double* result) const;

  const Balance* balance_;
  const Mesh* mesh_;
  Origin origin_;
  RegionFormula capacity_;
  RegionFormula slope_;
  bool is_whole_; ///< Whether it is all of the storage's slope, and so must be positive.
  double least_ = not_a_number;
  bool is_resting_ = true;
  std::optional<Step> ended_;
  // By slot.
  Vector base_;
  Vector first_;
  Vector start_;
  Vector excess_; ///< Of the capacity over the base.
  Vector growth_; ///< c'
};

} // namespace weir
