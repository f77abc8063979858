#include "weir/output/rates.h"

#include "weir/base/parallel.h"

namespace weir {
namespace {

/// What to add to the value at a step's end, so that the trapezoidal rule gives the step's `mean`.
/// The limiter has changed the value by `moved`, in this step and by about as much in the last.
double offset_for(const double mean, const double before, const double after, const double moved)
{
  return std::clamp(mean - 0.5 * (before + after), -2 * moved, 2 * moved);
}

} // namespace

LimitedRates::LimitedRates(Budget& budget, const Stepper& stepper)
    : budget_(&budget), stepper_(&stepper), quantity_(&stepper.quantity()),
      wells_(&quantity_->coefficients().source.wells()), well_offsets_(wells_->supply().count()),
      term_offsets_(budget.totals().size())
{
}

/// By well: the mean of the cubic in time, weighted by the rate. This is Newton's three-eighths
/// rule.
Vector LimitedRates::mean_values(const DenseOutput::Samples& inside) const
{
  const Supply& supply = wells_->supply();
  Vector means(supply.count());
  Vector fluid(supply.count());
  Vector values;
  for (int node = 0; node <= DenseOutput::nodes; ++node) {
    const double t = stepper_->taken().step.time(1.0 * node / DenseOutput::nodes);
    wells_->measure(t, node < DenseOutput::nodes ? inside[node] : quantity_->values(), values);
    for (Index well = 0; well < supply.count(); ++well) {
      const double weight =
          (node % DenseOutput::nodes == 0 ? 1 : 3) * std::abs(supply.rate(well, t));
      fluid[well] += weight;
      means[well] += weight * values[well];
    }
  }
  std::transform(means.begin(), means.end(), fluid.begin(), means.begin(), ratio_or_zero);
  return means;
}

void LimitedRates::record(const DenseOutput::Samples* inside)
{
  has_stepped_ = true;
  const Index count = wells_->supply().count();
  if (count == 0)
    return;
  const Stepper::Taken taken = stepper_->taken();
  const auto value = [&](const Vector& contents, const Index cell) {
    double result = contents[cell];
    quantity_->transport().storage().find_values(quantity_->ranges(), {cell, 1, {}}, &result);
    return result;
  };
  sums_.assign(3 * count, 0);
  for (const Tap& tap : wells_->supply().taps()) {
    const double after = value(quantity_->content(), tap.cell);
    sums_[3 * tap.well] += tap.share * value(taken.before, tap.cell);
    sums_[3 * tap.well + 1] += tap.share * after;
    sums_[3 * tap.well + 2] += tap.share * std::abs(after - value(taken.unlimited, tap.cell));
  }
  parallel::sum(sums_.data(), size_of(sums_));
  const Vector means = inside != nullptr ? mean_values(*inside) : Vector();
  budget_->find_amounts(taken.transfer, amounts_);
  for (Index well = 0; well < count; ++well) {
    const std::optional<double> mean = wells_->mean_pumped(
        well, taken.step, amounts_[budget_->well_term(well)] / quantity_->problem().fluid_capacity);
    // With a nonlinear storage, a well sees the cell's average, which is not the u that it stores.
    double moved = sums_[3 * well + 2];
    if (quantity_->problem().has_nonlinear_storage)
      moved = infinity;
    well_offsets_[well] = !mean ? 0
                          : inside != nullptr
                              ? *mean - means[well]
                              : offset_for(*mean, sums_[3 * well], sums_[3 * well + 1], moved);
  }
}

void LimitedRates::measure_wells(const double t, const Vector& u, Vector& result) const
{
  wells_->measure(t, u, result);
  for (Index well = 0; well < wells_->supply().count(); ++well)
    result[well] += well_offsets_[well];
}

Vector LimitedRates::present(const double t)
{
  Vector& u = quantity_->content();
  Fluxes now = quantity_->transport().make_fluxes();
  const auto rates_at = [&](const double time, Vector& state) {
    Vector rates;
    quantity_->forget();
    quantity_->fluxes().evaluate(quantity_->at(time), state, now);
    budget_->find_amounts(now, rates);
    return rates;
  };
  Vector rates = rates_at(t, u);
  if (has_stepped_) {
    const Stepper::Taken taken = stepper_->taken();
    Vector state = taken.unlimited;
    for (Index i = 0; i < size_of(state); ++i)
      state[i] -= u[i];
    const double moved = quantity_->problem().fluid_capacity *
                         parallel::sum(quantity_->balance().local_mass(state)[1]) / taken.step.size;
    state = taken.before;
    const Vector before = moved > 0 ? rates_at(taken.step.time(0), state) : rates;
    budget_->find_amounts(taken.transfer, amounts_);
    for (Index k = 0; k < size_of(rates); ++k)
      term_offsets_[k] = offset_for(amounts_[k] / taken.step.size, before[k], rates[k], moved);
  }
  for (Index k = 0; k < size_of(rates); ++k)
    rates[k] += term_offsets_[k];
  return rates;
}

void LimitedRates::serialise(Archive& archive)
{
  archive.if_present("rates.wells", well_offsets_);
  archive.if_present("rates.terms", term_offsets_);
  well_offsets_.resize(wells_->supply().count());
  term_offsets_.resize(budget_->totals().size());
}

} // namespace weir
