#pragma once

#include "weir/base/step.h"
#include "weir/problem/region_formula.h"
#include "weir/space/source/taps.h"

namespace weir {

/// The wells and the recharge. Fluid that enters brings its value of u, and fluid that leaves takes
/// its cell's. A constant state is then pushed only towards those values.
class Wells
{
public:
  /// `t` is the start. Collective.
  Wells(const Mesh& mesh, const Problem& problem, const States& states, double t);

  bool is_empty() const { return schedules_.empty() && !has_recharge(); }
  bool has_recharge() const { return !recharge_.expression.is(0); }
  const std::vector<Tap>& taps() const { return taps_; }
  Index count() const { return size_of(schedules_); }

  /// Adds what they bring per volume. Each tap's own part goes to the entries after the slots.
  void add_source(double t, const Vector& u, Vector& source) const;
  void add_slope(double t, Vector& slope) const;

  /// By slot: the recharge alone. Valid until the next call.
  const Vector& recharge_at(double t) const;
  /// Adds the rate, per volume, at which the recharge takes the states `u` towards its own value.
  void add_dilution(double t, const Run& run, const double* u, double* rates) const;

  /// By slot: the fluid added per volume and time.
  Vector fluid(double t) const;
  /// A factor in time, and what adds a field that it multiplies.
  using Mode = std::pair<Expression, std::function<void(Vector&)>>;
  /// The same as a sum, if it is one.
  std::optional<std::vector<Mode>> fluid_modes() const;
  /// The largest difference between that and the velocity's divergence, and its own largest size.
  /// Collective.
  std::array<double, 2> imbalance(double t, const Vector& velocity) const;

  /// The range of the values that this rank sees injected, at one time or during some.
  Range values_at(double t) const;
  Range values_during(const Range& times) const;
  /// By well: the u in its fluid, or around it while it rests. Collective.
  void measure(double t, const Vector& u, Vector& values) const;
  /// The mean u in a well's fluid, from the amount that it has added in a step. None unless it
  /// pumped throughout.
  std::optional<double> mean_pumped(Index well, const Step& step, double amount) const;

  /// Throws if a formula is not finite.
  void check_data(double t) const;

private:
  struct Schedule
  {
    Program rate;
    Program value;
    Program load;
  };

  const Mesh* mesh_;
  const Problem* problem_;
  std::vector<Tap> taps_;
  std::vector<Schedule> schedules_;
  Formula recharge_;
  RegionFormula recharge_value_;
  /// Empty unless the recharge is a sum of products in time and position.
  std::vector<std::tuple<Expression, Program, Vector>> recharge_modes_;
  mutable Vector present_recharge_;
  mutable double present_time_ = not_a_number;
};

} // namespace weir
