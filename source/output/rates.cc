#include "weir/output/rates.h"

#include "weir/base/parallel.h"
#include "weir/base/polynomial.h"

namespace weir {
namespace {

/// What to add to the value at a step's end, so that the trapezoidal rule gives the step's `mean`.
/// The limiter has changed the value by `moved`, in this step and by about as much in the last.
double offset_for(const double mean, const double before, const double after, const double moved)
{
  return std::clamp(mean - 0.5 * (before + after), -2 * moved, 2 * moved);
}

/// Shifts the inner nodes of a step's curve until its mean, as rows show it within the bounds and
/// weighted by the rate, is `mean`.
void fit_to_mean(const double mean, const Range& bounds,
                 const std::function<double(double)>& rate_at, std::array<double, 4>& curve)
{
  const GaussRule& rule = gauss_rule(6);
  std::vector<std::pair<double, double>> nodes; // the fraction and the weight
  for (int third = 0; third < 3; ++third)
    for (Index q = 0; q < size_of(rule.points); ++q) {
      const double fraction = (third + 0.5 + rule.points[q]) / 3;
      nodes.emplace_back(fraction, rule.weights[q] * std::abs(rate_at(fraction)));
    }
  Range all = range_of(size_of(curve), curve.data());
  all.include(mean);
  Range shifts{-4 * all.width(), 4 * all.width()};
  const std::array<double, 4> given = curve;
  for (int halving = 0; halving < 40; ++halving) {
    curve = {given[0], given[1] + shifts.middle(), given[2] + shifts.middle(), given[3]};
    double excess = 0;
    for (const auto& [fraction, weight] : nodes)
      excess += weight * (bounds.clamp(interpolate_in_step(curve, fraction)) - mean);
    (excess > 0 ? shifts.upper : shifts.lower) = shifts.middle();
  }
}

} // namespace

LimitedRates::LimitedRates(Budget& budget, const Stepper& stepper)
    : budget_(&budget), stepper_(&stepper), quantity_(&stepper.quantity()),
      wells_(&quantity_->coefficients().source.wells()), well_offsets_(wells_->supply().count()),
      term_offsets_(budget.totals().size())
{
}

std::optional<double> LimitedRates::mean_pumped(const Index well) const
{
  return wells_->mean_pumped(well, stepper_->taken().step,
                             amounts_[budget_->well_term(well)] /
                                 quantity_->problem().fluid_capacity);
}

/// A well sees the state before the limiter, which gives the offsets at the step's ends. Those in
/// between make the curve's mean the budget's.
void LimitedRates::record_dense(const DenseOutput::Samples& inside)
{
  constexpr int nodes = DenseOutput::nodes;
  const Stepper::Taken taken = stepper_->taken();
  Vector unlimited = taken.unlimited;
  Vector seen;
  wells_->measure(taken.step.time(1), quantity_->averages(unlimited), seen);
  std::array<Vector, nodes + 1> values;
  for (int node = 0; node <= nodes; ++node)
    wells_->measure(taken.step.time(1.0 * node / nodes),
                    node < nodes ? inside[node] : quantity_->values(), values[node]);

  inner_offsets_.fill(Vector(seen.size()));
  for (Index well = 0; well < size_of(seen); ++well) {
    const std::optional<double> mean = mean_pumped(well);
    const double first = std::exchange(well_offsets_[well], 0);
    if (!mean)
      continue;
    const double last = well_offsets_[well] =
        quantity_->ranges().bounds.clamp(seen[well]) - values[nodes][well];
    // A twist of the cubic within what the limiter moves at either end is the limiter's doing.
    const double noise = std::max(std::abs(first), std::abs(last));
    const double twist = Range{-noise, noise}.clamp((values[2][well] - values[1][well]) / 2 -
                                                    (values[nodes][well] - values[0][well]) / 6);
    std::array<double, nodes + 1> curve{
        values[0][well] + first, values[1][well] + (2 * first + last) / 3 + twist,
        values[2][well] + (first + 2 * last) / 3 - twist, values[nodes][well] + last};
    fit_to_mean(
        *mean, quantity_->ranges().bounds,
        [&](const double fraction) {
          return wells_->supply().rate(well, taken.step.time(fraction));
        },
        curve);
    for (int node = 0; node < nodes; ++node)
      inner_offsets_[node][well] = curve[node] - values[node][well];
  }
}

void LimitedRates::record(const DenseOutput::Samples* inside)
{
  has_stepped_ = true;
  const Index count = wells_->supply().count();
  if (count == 0)
    return;
  const Stepper::Taken taken = stepper_->taken();
  budget_->find_amounts(taken.transfer, amounts_);
  if (inside != nullptr)
    return record_dense(*inside);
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

  for (Index well = 0; well < count; ++well) {
    const std::optional<double> mean = mean_pumped(well);
    // With a nonlinear storage, a well sees the cell's average, which is not the u that it stores.
    double moved = sums_[3 * well + 2];
    if (quantity_->problem().has_nonlinear_storage)
      moved = infinity;
    well_offsets_[well] = mean ? offset_for(*mean, sums_[3 * well], sums_[3 * well + 1], moved) : 0;
  }
}

void LimitedRates::measure_wells(const double t, const Vector& u, Vector& result,
                                 const int node) const
{
  wells_->measure(t, u, result);
  for (Index well = 0; well < wells_->supply().count(); ++well)
    result[well] += (node < DenseOutput::nodes ? inner_offsets_[node] : well_offsets_)[well];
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
