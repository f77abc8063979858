#include "weir/space/source/wells.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/formula/calculus.h"
#include "weir/formula/search.h"
#include "weir/problem/averages.h"

#include <fmt/format.h>

namespace weir {

Wells::Wells(const Mesh& mesh, const Problem& problem, const States& states, const double t)
    : mesh_(&mesh), problem_(&problem), taps_(find_taps(mesh, problem, t)),
      recharge_(problem.flow ? problem.flow->recharge : Formula{}),
      recharge_value_(has_recharge() ? problem.flow->recharge_value.expression : 0,
                      mesh.cell_regions(), 1, states)
{
  for (const Well& well : problem.wells)
    schedules_.push_back({Program(well.rate.expression), Program(well.value.expression),
                          Program(well.load.expression)});
  for (const Term& term :
       separated(recharge_.expression, on::position).value_or(std::vector<Term>{}))
    recharge_modes_.emplace_back(term.outside, Program(term.outside),
                                 average_over(mesh.cell_regions(), term.inside, 0));
}

const Vector& Wells::recharge_at(const double t) const
{
  if (t == present_time_ || (!std::isnan(present_time_) && !recharge_.expression.depends(on::time)))
    return present_recharge_;
  present_time_ = t;
  present_recharge_.assign(mesh_->size(), 0);
  if (recharge_modes_.empty())
    average_over(mesh_->cell_regions(), recharge_.expression, t, present_recharge_);
  for (const auto& [unused, factor, field] : recharge_modes_)
    add_scaled(size_of(field), factor({0, {}, t}), field.data(), present_recharge_.data());
  return present_recharge_;
}

void Wells::add_source(const double t, const Vector& u, Vector& source) const
{
  for (Index k = 0; k < size_of(taps_); ++k) {
    const Tap& tap = taps_[k];
    const Schedule& well = schedules_[tap.well];
    const Arguments now{0, {}, t};
    const double rate = well.rate(now);
    const double amount = rate * (rate > 0 ? well.value(now) : u[tap.cell]) + well.load(now);
    source[mesh_->size() + k] = tap.share / tap.volume * amount;
    source[tap.cell] += source[mesh_->size() + k];
  }
  if (!has_recharge())
    return;
  const Vector& recharge = recharge_at(t);
  Block value;
  for (const Run& run : mesh_->cells()) {
    recharge_value_.mean(t, run, nullptr, value.data());
    for (Index i = run.first; i < run.end(); ++i)
      source[i] += recharge[i] * (recharge[i] > 0 ? value[i - run.first] : u[i]);
  }
}

void Wells::add_slope(const double t, Vector& slope) const
{
  for (const Tap& tap : taps_)
    slope[tap.cell] += tap.share / tap.volume * smaller(schedules_[tap.well].rate({0, {}, t}), 0);
  if (!has_recharge())
    return;
  const Vector& recharge = recharge_at(t);
  for (Index i = 0; i < size_of(recharge); ++i)
    slope[i] += smaller(recharge[i], 0);
}

void Wells::add_dilution(const double t, const Run& run, const double* u, double* rates) const
{
  if (!has_recharge())
    return;
  const double* recharge = &recharge_at(t)[run.first];
  Block value;
  recharge_value_.mean(t, run, nullptr, value.data());
  for (Index i = 0; i < run.count; ++i)
    rates[i] += larger(recharge[i], 0) * (value[i] - u[i]);
}

Vector Wells::fluid(const double t) const
{
  Vector supply = has_recharge() ? recharge_at(t) : mesh_->zeros();
  for (const Tap& tap : taps_)
    supply[tap.cell] += tap.share / tap.volume * schedules_[tap.well].rate({0, {}, t});
  return supply;
}

std::optional<std::vector<Wells::Mode>> Wells::fluid_modes() const
{
  if (has_recharge() && recharge_modes_.empty())
    return std::nullopt;
  std::vector<Mode> modes;
  for (const auto& mode : recharge_modes_)
    modes.emplace_back(std::get<Expression>(mode), [&field = std::get<Vector>(mode)](Vector& sum) {
      add_scaled(size_of(sum), 1, field.data(), sum.data());
    });
  for (Index number = 0; number < count(); ++number) {
    const Expression& rate = problem_->wells[number].rate.expression;
    const double size = rate.is_constant() ? rate->value : 1;
    modes.emplace_back(rate.is_constant() ? 1 : rate, [this, number, size](Vector& sum) {
      for (const Tap& tap : taps_)
        sum[tap.cell] += tap.well == number ? tap.share / tap.volume * size : 0;
    });
  }
  return modes;
}

std::array<double, 2> Wells::imbalance(const double t, const Vector& velocity) const
{
  const Vector supply = fluid(t);
  std::array<double, 2> largest{0, range_of(mesh_->cells(), supply).magnitude()};
  Block ones;
  Block excess;
  ones.fill(1);
  for (const Run& run : mesh_->cells()) {
    mesh_->gain(run, velocity, &supply[run.first], ones.data(), excess.data());
    largest[0] = std::max(largest[0], range_of(run.count, excess.data()).magnitude());
  }
  parallel::max(largest.data(), 2);
  return largest;
}

Range Wells::values_at(const double t) const
{
  Range range;
  for (const Schedule& well : schedules_)
    if (well.rate({0, {}, t}) > 0)
      range.include(well.value({0, {}, t}));
  if (!has_recharge())
    return range;
  const Vector& recharge = recharge_at(t);
  Block value;
  for (const Run& run : mesh_->cells()) {
    recharge_value_.mean(t, run, nullptr, value.data());
    for (Index i = 0; i < run.count; ++i)
      if (recharge[run.first + i] > 0)
        range.include(value[i]);
  }
  return range;
}

Range Wells::values_during(const Range& times) const
{
  Range range;
  const Cuboid cuboid = problem_->cuboid(times);
  const auto include = [&](const Expression& rate, const Expression& value) {
    if (!value.depends(on::position) && attained_range(rate, cuboid).upper > 0)
      range.include(attained_range(value, cuboid));
  };
  for (const Well& well : problem_->wells)
    include(well.rate.expression, well.value.expression);
  if (has_recharge())
    include(recharge_.expression, recharge_value_.expression());
  return range;
}

void Wells::measure(const double t, const Vector& u, Vector& values) const
{
  values.assign(count(), 0);
  for (const Tap& tap : taps_)
    values[tap.well] += tap.share * u[tap.cell];
  parallel::sum(values.data(), count());
  for (Index number = 0; number < count(); ++number)
    if (schedules_[number].rate({0, {}, t}) > 0)
      values[number] = schedules_[number].value({0, {}, t});
}

std::optional<double> Wells::mean_pumped(const Index well, const Step& step, double amount) const
{
  double fluid = 0;
  for (const auto& [fraction, weight] : {std::pair(0.0, 1), {0.5, 4}, {1.0, 1}}) { // Simpson's rule
    const Arguments now{0, {}, step.time(fraction)};
    const double rate = schedules_[well].rate(now);
    if (!(rate < 0))
      return std::nullopt;
    fluid += weight * step.size / 6 * rate;
    amount -= weight * step.size / 6 * schedules_[well].load(now);
  }
  return amount / fluid;
}

void Wells::check_data(const double t) const
{
  const auto check = [&](const double value, const Origin& origin, const Index cell = -1) {
    if (!std::isfinite(value))
      throw input_error(
          origin, fmt::format("the formula gives NaN or infinity at {}.",
                              cell < 0 ? fmt::format("t = {:.8g}", std::abs(t) < 1e-90 ? 0 : t)
                                       : describe(mesh_->centre(cell), mesh_->dimension(), t)));
  };
  for (Index number = 0; number < count(); ++number) {
    const Well& well = problem_->wells[number];
    check(schedules_[number].rate({0, {}, t}), well.rate.origin);
    check(schedules_[number].value({0, {}, t}), well.value.origin);
    check(schedules_[number].load({0, {}, t}), well.load.origin);
  }
  if (!has_recharge())
    return;
  Block value;
  for (const Run& run : mesh_->cells()) {
    recharge_value_.mean(t, run, nullptr, value.data());
    for (Index i = run.first; i < run.end(); ++i) {
      check(recharge_at(t)[i], recharge_.origin, i);
      check(value[i - run.first], problem_->flow->recharge_value.origin, i);
    }
  }
}

} // namespace weir
