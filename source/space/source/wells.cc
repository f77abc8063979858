#include "weir/space/source/wells.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/formula/search.h"
#include "weir/problem/reaction.h"

namespace weir {

Wells::Wells(const Mesh& mesh, const Problem& problem, const Supply& supply)
    : mesh_(&mesh), problem_(&problem), supply_(&supply),
      recharge_value_(supply.has_recharge() ? problem.flow->recharge_value.expression : 0,
                      mesh.cell_regions(), 1)
{
  for (const Well& well : problem.wells) {
    const Expression value = well.package_value.value_or(well.value.expression);
    const std::vector<Index> named = species_in(value);
    const auto as_column = [&](const Index number) {
      return Expression::of_variable(
          variable::first_column +
          static_cast<int>(std::find(named.begin(), named.end(), number) - named.begin()));
    };
    schedules_.push_back(
        {Program(with_species_as(value, as_column)), Program(well.load.expression), {}, named});
  }
  for (Index k = 0; k < size_of(supply.taps()); ++k)
    if (const Tap& tap = supply.taps()[k]; tap.entry >= 0)
      schedules_[tap.well].taps.push_back(k);
  tap_values_.resize(supply.taps().size());
  by_well_.resize(problem.wells.size());
}

void Wells::find_package_values(const Schedule& schedule, const double t) const
{
  std::vector<Block> blocks(variable::first_column + schedule.auxiliaries.size());
  std::vector<const double*> inputs;
  inputs.reserve(blocks.size());
  for (const Block& block : blocks)
    inputs.push_back(block.data());
  Block values;
  for (const Run& run : runs_over(size_of(schedule.taps))) {
    for (Index i = 0; i < run.count; ++i) {
      const Tap& tap = supply_->taps()[schedule.taps[run.first + i]];
      const Point x = mesh_->centre(tap.cell);
      for (int d = 0; d < 3; ++d)
        blocks[variable::x + d][i] = x[d];
      for (Index k = 0; k < size_of(schedule.auxiliaries); ++k)
        blocks[variable::first_column + k][i] =
            supply_->auxiliary(tap, schedule.auxiliaries[k] - first_auxiliary_number);
    }
    schedule.value.evaluate(t, inputs.data(), run.count, values.data());
    for (Index i = 0; i < run.count; ++i)
      tap_values_[schedule.taps[run.first + i]] = values[i];
  }
}

const Vector& Wells::tap_values(const double t) const
{
  for (Index well = 0; well < supply_->count(); ++well) {
    const std::optional<Expression>& of_package = problem_->wells[well].package_value;
    if (of_package && !of_package->is(0))
      find_package_values(schedules_[well], t);
    by_well_[well] = of_package ? 0 : schedules_[well].value({0, {}, t});
  }
  for (Index k = 0; k < size_of(tap_values_); ++k)
    if (const Tap& tap = supply_->taps()[k]; tap.entry < 0)
      tap_values_[k] = by_well_[tap.well];
  return tap_values_;
}

void Wells::add_source(const Moment& now, const Vector& u, Fluxes& fluxes) const
{
  const double t = now.t;
  Vector& source = fluxes.source;
  const Vector& values = tap_values(t);
  for (Index k = 0; k < size_of(values); ++k) {
    const auto [well, cell, share, volume, entry] = supply_->taps()[k];
    const double rate = supply_->rate(well, t);
    const bool injects = share * rate > 0;
    fluxes.tapped[k] = share / volume *
                       (rate * (injects ? values[k] : u[cell]) +
                        (entry < 0 ? schedules_[well].load({0, {}, t}) : 0));
    fluxes.overdrawn[k] =
        injects ? 0 : share / volume * rate * (u[cell] - now.ranges.bounds.clamp(u[cell]));
    source[cell] += fluxes.tapped[k];
  }
  // What the storage takes or gives has the cell's own u.
  std::fill(fluxes.released.begin(), fluxes.released.end(), 0);
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end() && supply_->stores(); ++i)
      source[i] += fluxes.released[i] = -supply_->stored()[i] * u[i];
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
    slope[tap.cell] += smaller(tap.share / tap.volume * supply_->rate(tap.well, t), 0);
  if (supply_->stores())
    add_scaled(size_of(slope), -1, supply_->stored().data(), slope.data());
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
    if (!problem_->wells[well].package_value && supply_->rate(well, t) > 0)
      range.include(schedules_[well].value({0, {}, t}));
  const Vector& values = tap_values(t);
  for (Index k = 0; k < size_of(values); ++k)
    if (const Tap& tap = supply_->taps()[k];
        tap.entry >= 0 && tap.share * supply_->rate(tap.well, t) > 0)
      range.include(values[k]);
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
    if (!value.depends(on::position | on::state) && attained_range(rate, cuboid).upper > 0)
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
    values[tap.well] += larger(tap.share, 0) * u[tap.cell];
  parallel::sum(values.data(), supply_->count());
  for (Index number = 0; number < supply_->count(); ++number)
    if (!problem_->wells[number].package_value && supply_->rate(number, t) > 0)
      values[number] = schedules_[number].value({0, {}, t});
}

std::optional<double> Wells::mean_pumped(const Index well, const Step& step, double amount) const
{
  double fluid = 0;
  for (const auto& [fraction, weight] : {std::pair(0.0, 1), {0.5, 4}, {1.0, 1}}) { // Simpson's rule
    const Arguments now{0, {}, step.time(fraction)};
    const double rate = supply_->rate(well, now.t);
    if (!(rate < 0) || supply_->is_mixed(well))
      return std::nullopt;
    fluid += weight * step.size / 6 * rate;
    amount -= weight * step.size / 6 * schedules_[well].load(now);
  }
  return amount / fluid;
}

void Wells::check_data(const double t) const
{
  supply_->check_data(t);
  const Vector& values = tap_values(t);
  for (Index k = 0; k < size_of(values); ++k)
    if (const Tap& tap = supply_->taps()[k]; tap.entry >= 0)
      supply_->require_finite(values[k], problem_->wells[tap.well].value.origin, t, tap.cell);
  for (Index number = 0; number < supply_->count() && !problem_->wells[number].package_value;
       ++number) {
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
