#pragma once

#include "weir/formula/program.h"
#include "weir/space/source/taps.h"

namespace weir {

/// The rates at which fluid is added and taken, at one time or on average over a step.
struct FluidRates
{
  Vector wells;
  // By slot, and per volume.
  Vector recharge;
  Vector stored; ///< What the storage takes.
};

/// The fluid that the wells, the recharge and the storage add and take, whatever it carries.
class Supply
{
public:
  /// `t` is the start. Collective.
  Supply(const Mesh& mesh, const Problem& problem, double t);

  bool is_empty() const { return wells_.empty() && !has_recharge() && !stores_; }
  bool stores() const { return stores_; }
  bool has_recharge() const { return !recharge_.expression.is(0); }
  const std::vector<Tap>& taps() const { return taps_; }
  Index count() const { return size_of(wells_); }
  /// Positive where a well injects.
  double rate(const Index well, const double t) const
  {
    return held_ ? held_->wells[well] : given_rate(well, t);
  }
  double given_rate(const Index well, const double t) const { return rates_[well]({0, {}, t}); }

  /// From now on, these stand for the formulas at all times.
  void hold(const FluidRates& rates) { held_ = rates; }
  /// If it `stores`.
  const Vector& stored() const { return held_->stored; }

  /// Takes the flow at each tap of all packages, and `width` auxiliary values for each. Sets the
  /// packages' `rates` to go with the taps' shares: what each takes, unless that is nothing.
  void share_packages(const Vector& flows, Vector auxiliaries, Index width, Vector& rates);
  double auxiliary(const Tap& tap, const Index k) const
  {
    return auxiliaries_[tap.entry * width_ + k];
  }
  /// Whether a package adds fluid in some cells, and takes it in others.
  bool is_mixed(const Index well) const { return is_mixed_[well]; }
  /// By slot: the recharge alone. Valid until the next call.
  const Vector& recharge_at(double t) const;
  /// By slot: all fluid added per volume and time.
  Vector fluid(double t) const;

  /// A factor in time, and what adds a field that it multiplies.
  using Mode = std::pair<Expression, std::function<void(Vector&)>>;
  /// The same as a sum, if it is one.
  std::optional<std::vector<Mode>> fluid_modes() const;
  /// The largest difference between that and the velocity's divergence, and its own largest size.
  /// Collective.
  std::array<double, 2> imbalance(double t, const Vector& velocity) const;

  /// Throws if a rate is not finite.
  void check_data(double t) const;
  /// The same for any value at a time, and at a cell if one is given.
  void require_finite(double value, const Origin& origin, double t, Index cell = -1) const;

  /// By slot: the fluid's storage or saturation at the start of the step. Empty if it has none.
  const Vector& water() const { return water_; }
  void set_water(const Vector& water) { water_ = water; }

private:
  const Mesh* mesh_;
  Vector water_;
  std::vector<Well> wells_;
  std::vector<Tap> taps_;
  std::vector<Program> rates_;
  Formula recharge_;
  /// Empty unless the recharge is a sum of products in time and position.
  std::vector<std::tuple<Expression, Program, Vector>> recharge_modes_;
  bool stores_;
  std::optional<FluidRates> held_;
  std::shared_ptr<const std::vector<PackageTap>> package_taps_;
  Vector auxiliaries_;
  Index width_ = 0;
  std::vector<bool> is_mixed_;
  mutable Vector present_recharge_;
  mutable double present_time_ = not_a_number;
};

} // namespace weir
