#include "weir/space/source/wells.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/formula/search.h"

namespace weir {

Wells::Wells(const Mesh& mesh, const Problem& problem, const Supply& supply)
    : mesh_(&mesh), problem_(&problem), supply_(&supply),
      recharge_value_(supply.has_recharge() ? problem.flow->recharge_value.expression : 0,
                      mesh.cell_regions(), 1)
{
  for (const Well& well : problem.wells)
    schedules_.push_back({Program(well.value.expression), Program(well.load.expression)});
}

void Wells::add_source(const Moment& now, const Vector& u, Fluxes& fluxes) const
{
  const double t = now.t;
  Vector& source = fluxes.source;
  for (Index k = 0; k < size_of(supply_->taps()); ++k) {
    const auto [well, cell, share, volume] = supply_->taps()[k];
    const auto& [value, load] = schedules_[well];
    const double rate = supply_->rate(well, t);
    fluxes.tapped[k] =
        share / volume * (rate * (rate > 0 ? value({0, {}, t}) : u[cell]) + load({0, {}, t}));
    fluxes.overdrawn[k] =
        share / volume * smaller(rate, 0) * (u[cell] - now.ranges.bounds.clamp(u[cell]));
    source[cell] += fluxes.tapped[k];
  }
  if (!supply_->has_recharge())
    return;
  const Vector& recharge = supply_->recharge_at(t);
  Block value;
  for (const Run& run : mesh_->cells()) {
    recharge_value_.mean(t, run, value.data());
    for (Index i = run.first; i < run.end(); ++i)
      source[i] += recharge[i] * (recharge[i] > 0 ? value[i - run.first] : u[i]);
  }
}

void Wells::add_slope(const double t, Vector& slope) const
{
  for (const Tap& tap : supply_->taps())
    slope[tap.cell] += tap.share / tap.volume * smaller(supply_->rate(tap.well, t), 0);
  if (!supply_->has_recharge())
    return;
  const Vector& recharge = supply_->recharge_at(t);
  for (Index i = 0; i < size_of(recharge); ++i)
    slope[i] += smaller(recharge[i], 0);
}

void Wells::add_dilution(const double t, const Run& run, const double* u, double* rates) const
{
  if (!supply_->has_recharge())
    return;
  const double* recharge = &supply_->recharge_at(t)[run.first];
  Block value;
  recharge_value_.mean(t, run, value.data());
  for (Index i = 0; i < run.count; ++i)
    rates[i] += larger(recharge[i], 0) * (value[i] - u[i]);
}

Range Wells::values_at(const double t) const
{
  Range range;
  for (Index well = 0; well < supply_->count(); ++well)
    if (supply_->rate(well, t) > 0)
      range.include(schedules_[well].value({0, {}, t}));
  if (!supply_->has_recharge())
    return range;
  const Vector& recharge = supply_->recharge_at(t);
  Block value;
  for (const Run& run : mesh_->cells()) {
    recharge_value_.mean(t, run, value.data());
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
  if (supply_->has_recharge())
    include(problem_->flow->recharge.expression, recharge_value_.expression());
  return range;
}

void Wells::measure(const double t, const Vector& u, Vector& values) const
{
  values.assign(supply_->count(), 0);
  for (const Tap& tap : supply_->taps())
    values[tap.well] += tap.share * u[tap.cell];
  parallel::sum(values.data(), supply_->count());
  for (Index number = 0; number < supply_->count(); ++number)
    if (supply_->rate(number, t) > 0)
      values[number] = schedules_[number].value({0, {}, t});
}

std::optional<double> Wells::mean_pumped(const Index well, const Step& step, double amount) const
{
  double fluid = 0;
  for (const auto& [fraction, weight] : {std::pair(0.0, 1), {0.5, 4}, {1.0, 1}}) { // Simpson's rule
    const Arguments now{0, {}, step.time(fraction)};
    const double rate = supply_->rate(well, now.t);
    if (!(rate < 0))
      return std::nullopt;
    fluid += weight * step.size / 6 * rate;
    amount -= weight * step.size / 6 * schedules_[well].load(now);
  }
  return amount / fluid;
}

void Wells::check_data(const double t) const
{
  supply_->check_data(t);
  for (Index number = 0; number < supply_->count(); ++number) {
    const Well& well = problem_->wells[number];
    supply_->require_finite(schedules_[number].value({0, {}, t}), well.value.origin, t);
    supply_->require_finite(schedules_[number].load({0, {}, t}), well.load.origin, t);
  }
  if (!supply_->has_recharge())
    return;
  Block value;
  for (const Run& run : mesh_->cells()) {
    recharge_value_.mean(t, run, value.data());
    for (Index i = run.first; i < run.end(); ++i)
      supply_->require_finite(value[i - run.first], problem_->flow->recharge_value.origin, t, i);
  }
}

} // namespace weir
