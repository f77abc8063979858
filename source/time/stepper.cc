#include "weir/time/stepper.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/limiter/gmc.h"

#include <fmt/format.h>

namespace weir {
namespace {

/// What lies outside the bounds must leave one cell and enter another, and may pass through more.
constexpr double needed_move = 4;

/// Of a step's change.
constexpr double harmless_move = 3e-3;

double distance_inside(const Range& bounds, const Range& range)
{
  return std::min(range.lower - bounds.lower, bounds.upper - range.upper);
}

} // namespace

Stepper::Stepper(FluxFunction& high_order, LowOrderFlux& low_order, Bounds& bounds,
                 LocalBounds* local, States& states, const LimiterSettings& limiter,
                 const SolverSettings& solver)
    : low_order_(&low_order), balance_(&low_order.balance()), bounds_(&bounds), local_(local),
      states_(&states), is_first_order_(&high_order == &low_order),
      is_minimal_(limiter.kind == LimiterKind::minimal), base_(solver, low_order, bounds, states),
      limiter_(make_limiter(limiter, low_order, base_, states)),
      stage_limiter_(limiter.stage_bounds == StageBounds::each_stage
                         ? make_limiter(limiter, low_order, base_, states)
                         : nullptr),
      stages_(wrapped(high_order, limiter), low_order, solver, bounds, states,
              stage_limiter_.get()),
      transfer_(low_order.make_fluxes()), next_(balance_->mesh().zeros())
{
}

/// The fluxes that the stages see.
FluxFunction& Stepper::wrapped(FluxFunction& high_order, const LimiterSettings& limiter)
{
  if (limiter.stage_bounds == StageBounds::spatial)
    bounded_flux_ =
        std::make_unique<SpatialGmcFlux>(high_order, *low_order_, *states_, limiter.gmc_gamma);
  return bounded_flux_ ? *bounded_flux_ : high_order;
}

void Stepper::begin_step()
{
  low_order_->cover_seen_states();
  base_.begin_step();
  stages_.begin_step();
}

bool Stepper::follow_storage(Vector& u)
{
  const bool has_moved = low_order_->storage() != nullptr && low_order_->storage()->follow(u);
  if (has_moved)
    begin_step();
  return has_moved;
}

void Stepper::take_in_data(const Step& step, Vector& u)
{
  bounds_->widen(step);
  if (low_order_->storage() != nullptr)
    bounds_->admit(step.time(1));
  low_order_->cover_seen_states();
  follow_storage(u);
  if (states_->seen.magnitude() > 0)
    return;
  // Everything is relative to the range of u, and there is none yet. See what this step brings,
  // and count a part of it, as the step may yet be shortened.
  base_.take_cheapest(step, u);
  const Range range = parallel::hull(range_of(balance_->mesh().cells(), base_.state()));
  states_->seen.include(Range{1e-3 * range.lower, 1e-3 * range.upper});
  low_order_->cover_seen_states();
}

bool Stepper::is_low_order(const Tableau& tableau) const
{
  return is_first_order_ && tableau.stages() == 1 && tableau.c[0] == 1;
}

void Stepper::fall_back(const Step& step, const Rates& rates, const Vector& u)
{
  is_whole_ = base_.take_implicit(step, u);
  is_limited_ = is_bounded_ = true;
  rates_ = rates;
  envelope_ = nullptr;
  transfer_ = base_.transfer();
  next_ = unlimited_ = base_.state();
  stage_range_ = range_ = parallel::hull(range_of(balance_->mesh().cells(), next_));
}

bool Stepper::attempt(const Method& method, const Step& step, const Rates& rates,
                      const Tolerance& tolerance, Vector& u)
{
  if (is_low_order(method.tableau())) {
    fall_back(step, rates, u);
    return true;
  }
  is_limited_ = is_bounded_ = false;
  is_whole_ = true;
  rates_ = rates;
  envelope_ = nullptr;
  if (!stages_.integrate(method, step, rates, tolerance, u, transfer_))
    return false;
  if (follow_storage(u)) // a stage has moved a bound
    return attempt(method, step, rates, tolerance, u);
  balance_->advance(u, 1, transfer_, next_);

  const Range range = range_of(balance_->mesh().cells(), next_);
  const Range& stages = stages_.local_range();
  std::array<double, 4> ends{-range.lower, range.upper, -stages.lower, stages.upper};
  parallel::max(ends.data(), 4);
  range_ = {-ends[0], ends[1]};
  stage_range_ = {-ends[2], ends[3]};
  return std::isfinite(range_.width());
}

/// So that no written value is outside the bounds. The mass budget shows what this costs.
void Stepper::clip_round_off(const Step& step)
{
  if (excursion_.delta >= 0)
    return;
  const double magnitude =
      std::max({states_->seen.magnitude(), range_.magnitude(), states_->least_scale});
  // The least scale is 1e-12 of the data to come, so 1e-4 of it is their round-off.
  // Fluxes carry round-off too, and a long step moves many cells' contents through each face.
  if (excursion_.delta < -1e-11 * magnitude - 1e-4 * states_->least_scale &&
      excursion_.delta <
          -100 * epsilon * magnitude * step.size * low_order_->rates(step.time(1), next_).total)
    throw run_error(fmt::format("the step from t = {:.8g} left the bounds by {:.3g}, which is more "
                                "than round-off. Check Equation/Wave speed, if it is set.",
                                step.start, -excursion_.delta));
  for (const Run& run : balance_->mesh().cells())
    clamp(run.count, states_->bounds, &next_[run.first]);
  range_ = {states_->bounds.clamp(range_.lower), states_->bounds.clamp(range_.upper)};
}

const Envelope& Stepper::envelope(const Step& step, const Vector& u)
{
  if (envelope_ == nullptr)
    envelope_ =
        local_ != nullptr ? &local_->for_step(step, rates_, u, next_, transfer_) : &unbounded_;
  return *envelope_;
}

void Stepper::limit(const Step& step, const Vector& u)
{
  const Envelope& local = envelope(step, u);
  if (std::exchange(is_limited_, true))
    return;
  unlimited_ = next_;
  if (!limiter_)
    return;
  is_whole_ = limiter_->limit(step, u, local, transfer_, next_);
  range_ = parallel::hull(range_of(balance_->mesh().cells(), next_));
}

/// In a long step, each cut pushes the next cell out, until the low-order step's smearing has
/// spread far beyond the cells that were outside. No estimate of the unlimited step shows that.
double Stepper::distortion(const Vector& u) const
{
  const Envelope& local = *envelope_;
  const Runs& cells = balance_->mesh().cells();
  std::array<double, 3> sums{};
  auto& [moved, outside, change] = sums;
  for (const Run& run : cells) {
    const double* volumes = balance_->mesh().volumes(run);
    for (Index i = run.first; i < run.end(); ++i) {
      const double weight = volumes[i - run.first] / balance_->inverse_capacity(i);
      moved += weight * std::abs(next_[i] - unlimited_[i]);
      outside +=
          weight * std::abs(unlimited_[i] - local.within(states_->bounds, i).clamp(unlimited_[i]));
      change += weight * std::abs(next_[i] - u[i]);
    }
  }
  parallel::sum(sums.data(), 3);
  // A limiter that mostly keeps the state as it is holds a steady one.
  return moved > change || change == 0 ? 0
                                       : (moved - needed_move * outside) / (harmless_move * change);
}

/// A cell that the limiter holds back starts each step with the same transient, whose error the
/// limiter then undoes. Neither says anything about the step's size.
Stepper::Outcome Stepper::assess(const Method& method, const Step& step, const Vector& u)
{
  limit(step, u);
  const bool is_implicit = !method.is_explicit();
  std::array<double, 2> largest{};
  auto& [change, error] = largest;
  Block difference;
  for (const Run& run : balance_->mesh().cells()) {
    add(run.count, &next_[run.first], -1, &u[run.first], difference.data());
    change = std::max(change, range_of(run.count, difference.data()).magnitude());
    for (Index i = run.first; i < run.end() && is_implicit; ++i)
      error = larger(error, std::abs(stages_.errors()[i]) - std::abs(next_[i] - unlimited_[i]));
  }
  parallel::max(largest.data(), 2);
  return {change, error, is_implicit && is_minimal_ ? distortion(u) : 0};
}

bool Stepper::finish(const Step& step, Vector& u)
{
  limit(step, u);
  step_ = step;
  if (!std::isfinite(range_.width()))
    throw run_error(fmt::format("the solution is no longer finite after t = {:.8g}.", step.start));
  excursion_ = {distance_inside(states_->bounds, range_),
                distance_inside(states_->bounds, stage_range_)};
  if (limiter_ || is_bounded_)
    clip_round_off(step);
  Storage* storage = low_order_->storage();
  Vector& values = storage != nullptr ? storage->states(next_) : next_;
  if (storage != nullptr) {
    range_ = parallel::hull(range_of(balance_->mesh().cells(), values));
    if (!std::isfinite(range_.width()))
      throw run_error(fmt::format(
          "after t = {:.8g}, a cell holds an amount that the storage has at no u.", step.start));
  }
  if (local_ != nullptr)
    local_->carry(values);
  states_->seen.include(range_);
  u.swap(next_);
  return is_whole_;
}

void Stepper::save(const Vector& u, Snapshot& snapshot) const
{
  snapshot.u = u;
  if (local_ != nullptr)
    snapshot.carried = local_->carried();
  if (low_order_->storage() != nullptr)
    snapshot.anchors = low_order_->storage()->anchors();
}

void Stepper::restore(const Snapshot& snapshot, Vector& u)
{
  u = snapshot.u;
  if (local_ != nullptr)
    local_->carried() = snapshot.carried;
  if (low_order_->storage() != nullptr)
    low_order_->storage()->set_anchors(snapshot.anchors);
}

IterationCounts Stepper::take_iteration_counts()
{
  const auto sweeps = [](const auto& limiter) { return limiter ? limiter->iterations() : 0; };
  const IterationCounts before = counted_;
  counted_ = {stages_.iterations(), base_.iterations(), sweeps(limiter_) + sweeps(stage_limiter_)};
  return {counted_.stage - before.stage, counted_.low_order - before.low_order,
          counted_.limiter - before.limiter};
}

} // namespace weir
