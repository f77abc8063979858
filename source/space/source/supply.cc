#include "weir/space/source/supply.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/formula/calculus.h"
#include "weir/problem/averages.h"

#include <fmt/format.h>

namespace weir {

Supply::Supply(const Mesh& mesh, const Problem& problem, const double t)
    : mesh_(&mesh), wells_(problem.wells), taps_(find_taps(mesh, problem, t)),
      recharge_(problem.flow ? problem.flow->recharge : Formula{}),
      stores_(problem.has_changing_flow()),
      package_taps_(problem.flow ? problem.flow->package_taps : nullptr), is_mixed_(wells_.size())
{
  for (const Well& well : wells_)
    rates_.emplace_back(well.rate.expression);
  for (const Term& term :
       separated(recharge_.expression, on::position).value_or(std::vector<Term>{}))
    recharge_modes_.emplace_back(term.outside, Program(term.outside),
                                 average_over(mesh.cell_regions(), term.inside, 0));
}

void Supply::share_packages(const Vector& flows, Vector auxiliaries, const Index width,
                            Vector& rates)
{
  auxiliaries_ = std::move(auxiliaries);
  width_ = width;
  const Index first = std::count_if(wells_.begin(), wells_.end(),
                                    [](const Well& well) { return !well.package_value; });
  std::vector<std::array<double, 3>> sums(wells_.size()); // taken, added, and the taps
  for (Index entry = 0; entry < size_of(flows); ++entry) {
    std::array<double, 3>& own = sums[first + (*package_taps_)[entry].package];
    own[flows[entry] < 0 ? 0 : 1] += flows[entry];
    ++own[2];
  }
  for (Index well = first; well < count(); ++well) {
    rates[well] = sums[well][sums[well][0] < 0 ? 0 : 1];
    is_mixed_[well] = sums[well][0] < 0 && sums[well][1] > 0;
  }
  for (Tap& tap : taps_)
    if (tap.entry >= 0)
      tap.share = rates[tap.well] != 0 ? flows[tap.entry] / rates[tap.well] : 1 / sums[tap.well][2];
}

const Vector& Supply::recharge_at(const double t) const
{
  if (held_)
    return held_->recharge;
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

Vector Supply::fluid(const double t) const
{
  Vector supply = has_recharge() ? recharge_at(t) : mesh_->zeros();
  for (const Tap& tap : taps_)
    supply[tap.cell] += tap.share / tap.volume * rate(tap.well, t);
  if (stores_)
    add_scaled(size_of(supply), -1, stored().data(), supply.data());
  return supply;
}

std::optional<std::vector<Supply::Mode>> Supply::fluid_modes() const
{
  if (has_recharge() && recharge_modes_.empty())
    return std::nullopt;
  std::vector<Mode> modes;
  for (const auto& mode : recharge_modes_)
    modes.emplace_back(std::get<Expression>(mode), [&field = std::get<Vector>(mode)](Vector& sum) {
      add_scaled(size_of(sum), 1, field.data(), sum.data());
    });
  for (Index number = 0; number < count(); ++number) {
    const Expression& given = wells_[number].rate.expression;
    const double size = given.is_constant() ? given->value : 1;
    modes.emplace_back(given.is_constant() ? 1 : given, [this, number, size](Vector& sum) {
      for (const Tap& tap : taps_)
        sum[tap.cell] += tap.well == number ? tap.share / tap.volume * size : 0;
    });
  }
  return modes;
}

std::array<double, 2> Supply::imbalance(const double t, const Vector& velocity) const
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

void Supply::require_finite(const double value, const Origin& origin, const double t,
                            const Index cell) const
{
  // The first instant of a run from 0 lies just after it.
  if (!std::isfinite(value))
    throw input_error(origin,
                      fmt::format("the formula gives NaN or infinity at {}.",
                                  cell < 0 ? fmt::format("t = {:.8g}", std::abs(t) < 1e-90 ? 0 : t)
                                           : describe(mesh_->centre(cell), mesh_->dimension(), t)));
}

void Supply::check_data(const double t) const
{
  for (Index well = 0; well < count(); ++well)
    require_finite(given_rate(well, t), wells_[well].rate.origin, t);
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end() && has_recharge(); ++i)
      require_finite(recharge_at(t)[i], recharge_.origin, t, i);
}

} // namespace weir
