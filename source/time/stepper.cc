#include "weir/time/stepper.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/limiter/gmc.h"

#include <fmt/format.h>

namespace weir {

namespace {

/// What lies outside the bounds must leave one cell and enter another, and may pass through more.
constexpr double needed_move = 4;
/// The share of a step's change that the limiter may move without need.
constexpr double harmless_move = 3e-3;
/// In tolerances: the most that an implicit step may err by in any cell, which is 0.05% of the
/// range by default. A well makes the change look rough, and so would excuse a step of any size.
constexpr double cell_error = 100;

double distance_inside(const Range& bounds, const Range& range)
{
  return std::min(range.lower - bounds.lower, bounds.upper - range.upper);
}

} // namespace

Stepper::Stepper(Quantity& quantity, const LimiterSettings& limiter, const SolverSettings& solver)
    : quantity_(&quantity), mesh_(&quantity.mesh()),
      is_minimal_(limiter.kind == LimiterKind::minimal), low_order_(solver, quantity),
      limiter_(make_limiter(limiter, low_order_)),
      stage_limiter_(limiter.stage_bounds == StageBounds::each_stage
                         ? make_limiter(limiter, low_order_)
                         : nullptr),
      bounded_flux_(limiter.stage_bounds == StageBounds::spatial
                        ? std::make_unique<SpatialGmcFlux>(quantity.fluxes(), quantity.transport(),
                                                           limiter.gmc_gamma)
                        : nullptr),
      stages_(quantity, bounded_flux_ ? *bounded_flux_ : quantity.fluxes(), solver,
              stage_limiter_.get()),
      error_measure_(quantity), transfer_(quantity.transport().make_fluxes()), next_(mesh_->zeros())
{
}

void Stepper::begin_step()
{
  quantity_->forget();
  low_order_.begin_step();
  stages_.begin_step();
}

void Stepper::take_in_data(const Step& step)
{
  quantity_->take_in(step);
  if (quantity_->rescale())
    begin_step();
  if (quantity_->ranges().seen.magnitude() > 0)
    return;
  // Everything is relative to the range of u, and there is none yet. See what this step brings,
  // and count a part of it, as the step may yet be shortened.
  low_order_.take_cheapest(step, quantity_->content());
  const Range range = parallel::hull(range_of(mesh_->cells(), low_order_.state()));
  quantity_->bounds().observe({1e-3 * range.lower, 1e-3 * range.upper});
}

Rates Stepper::attempted_rates(const double t)
{
  return quantity_->transport().rates(quantity_->at(t), next_);
}

void Stepper::fall_back(const Step& step, const Rates& rates)
{
  step_ = step;
  rates_ = rates;
  is_low_order_ = true;
  has_converged_ = low_order_.take_implicit(step, quantity_->content());
  transfer_ = low_order_.transfer();
  next_ = low_order_.state();
  stage_range_ = range_ = parallel::hull(range_of(mesh_->cells(), next_));
}

Index Stepper::begin_attempt(const Method& method, const Step& step, const Rates& rates,
                             const bool is_coupled)
{
  const Tableau& tableau = method.tableau();
  if (quantity_->scheme().radius() == 1 && tableau.stages() == 1 && tableau.c[0] == 1 &&
      !is_coupled) {
    fall_back(step, rates);
    return 0;
  }
  step_ = step;
  rates_ = rates;
  is_low_order_ = false;
  has_converged_ = true;
  return stages_.begin(method, step, rates);
}

Stepper::Attempt Stepper::end_attempt()
{
  if (is_low_order_)
    return Attempt::done;
  if (quantity_->rescale()) { // a stage has moved a bound
    begin_step();
    return Attempt::to_repeat;
  }
  quantity_->balance().advance(quantity_->content(), 1, transfer_, next_);
  const Range range = range_of(mesh_->cells(), next_);
  const Range& stages = stages_.local_range();
  std::array<double, 4> ends{-range.lower, range.upper, -stages.lower, stages.upper};
  parallel::max(ends.data(), 4);
  range_ = {-ends[0], ends[1]};
  stage_range_ = {-ends[2], ends[3]};
  return std::isfinite(range_.width()) ? Attempt::done : Attempt::failed;
}

double Stepper::throughput() const
{
  return ratio_or_zero(quantity_->balance().largest_throughput(transfer_),
                       std::max(quantity_->ranges().seen.magnitude(), range_.magnitude()));
}

void Stepper::find_range()
{
  range_ = parallel::hull(range_of(mesh_->cells(), next_));
}

ExtentLimiter::Candidate Stepper::limit()
{
  const Vector& start = quantity_->content();
  LocalBounds* local = quantity_->local_bounds();
  envelope_ = local != nullptr
                  ? &local->for_step(step_, quantity_->ranges(), rates_, start, next_, transfer_)
                  : &unbounded_;
  unlimited_ = next_;
  if (limiter_ && !is_low_order_) {
    has_converged_ = limiter_->limit(step_, start, *envelope_, transfer_, next_);
    find_range();
  }
  return {quantity_, limiter_.get(), envelope_, &transfer_, &next_};
}

/// What the limiter has done beyond mending the bounds, over what a step may suffer.
///
/// In a long step, each cut pushes the next cell out, until the low-order step's smearing has
/// spread far beyond the cells that were outside. No estimate of the unlimited step shows that.
double Stepper::distortion() const
{
  const Range bounds = quantity_->ranges().bounds;
  const Vector& start = quantity_->content();
  const Balance& balance = quantity_->balance();
  std::array<double, 3> sums{};
  auto& [moved, outside, change] = sums;
  for (const Run& run : mesh_->cells()) {
    const double* volumes = mesh_->volumes(run);
    for (Index i = run.first; i < run.end(); ++i) {
      const double weight = volumes[i - run.first] / balance.inverse_capacity(i);
      moved += weight * std::abs(next_[i] - unlimited_[i]);
      outside +=
          weight * std::abs(unlimited_[i] - envelope_->within(bounds, i).clamp(unlimited_[i]));
      change += weight * std::abs(next_[i] - start[i]);
    }
  }
  parallel::sum(sums.data(), 3);
  // A limiter that mostly keeps the state as it is holds a steady one.
  return moved > change || change == 0 ? 0
                                       : (moved - needed_move * outside) / (harmless_move * change);
}

double Stepper::error_scale() const
{
  const Ranges ranges = quantity_->ranges();
  return quantity_->problem().is_reactive() ? ranges.present_scale(range_) : ranges.scale(range_);
}

ErrorMeasure::Verdict Stepper::judge(const Method& method, const ErrorSizes& errors,
                                     const double tolerance)
{
  using Kind = ErrorMeasure::Kind;
  const bool only_diffuses = rates_.convection == 0 && !quantity_->problem().is_reactive() &&
                             (rates_.reaction == 0 || quantity_->transport().is_linear());
  const Kind kind = !method.is_chebyshev() ? Kind::embedded
                    : only_diffuses        ? Kind::fading
                                           : Kind::sharp;
  scale_ = error_scale();
  return error_measure_(
      kind, errors,
      {quantity_->content(), next_, transfer_, std::min(step_.size * rates_.total, 1.0)}, scale_,
      tolerance);
}

/// A cell that the limiter holds back starts each step with the same transient, whose error the
/// limiter then undoes. Neither says anything about the step's size.
void Stepper::judge_limited(const Method& method, const double tolerance,
                            ErrorMeasure::Verdict& verdict)
{
  const Vector& start = quantity_->content();
  const Vector& errors = stages_.errors();
  const bool is_implicit = !method.is_explicit();
  std::array<double, 2> largest{};
  auto& [change, error] = largest;
  Block difference;
  for (const Run& run : mesh_->cells()) {
    add(run.count, &next_[run.first], -1, &start[run.first], difference.data());
    change = std::max(change, range_of(run.count, difference.data()).magnitude());
    for (Index i = run.first; i < run.end() && is_implicit; ++i)
      error = larger(error, std::abs(errors[i]) - std::abs(next_[i] - unlimited_[i]));
  }
  parallel::max(largest.data(), 2);
  verdict.change = change / scale_;
  if (is_implicit && is_minimal_)
    verdict.error = std::max(verdict.error, distortion());
  // The mesh errs as much where a step takes a front about a cell further.
  if (step_.size * rates_.front > 2)
    verdict.error = std::max(verdict.error, error / (cell_error * tolerance * scale_));
}

/// So that no written value is outside the bounds. The mass budget shows what this costs.
void Stepper::clip_round_off()
{
  if (excursion_.delta >= 0)
    return;
  const auto [bounds, seen, least_scale] = quantity_->ranges();
  const double magnitude = std::max({seen.magnitude(), range_.magnitude(), least_scale});
  // The least scale is 1e-12 of the data to come, so 1e-4 of it is their round-off.
  // Fluxes carry round-off too, and a long step moves many cells' contents through each face.
  if (excursion_.delta < -1e-11 * magnitude - 1e-4 * least_scale &&
      excursion_.delta <
          -100 * epsilon * magnitude * step_.size * attempted_rates(step_.time(1)).total)
    throw run_error(fmt::format("the step from t = {:.8g} left the bounds by {:.3g}, which is more "
                                "than round-off. Check Equation/Wave speed, if it is set.",
                                step_.start, -excursion_.delta));
  for (const Run& run : mesh_->cells())
    clamp(run.count, bounds, &next_[run.first]);
  range_ = {bounds.clamp(range_.lower), bounds.clamp(range_.upper)};
}

bool Stepper::finish()
{
  if (!std::isfinite(range_.width()))
    throw run_error(fmt::format("the solution is no longer finite after t = {:.8g}.", step_.start));
  const Range bounds = quantity_->ranges().bounds;
  excursion_ = {distance_inside(bounds, range_), distance_inside(bounds, stage_range_)};
  if (limiter_ || is_low_order_)
    clip_round_off();
  range_ = quantity_->move_to(next_, range_, step_);
  if (is_in_parts_)
    sum_of_parts_.add(1, transfer_);
  return has_converged_;
}

void Stepper::prolong(const double factor, const double change)
{
  const Ranges ranges = quantity_->ranges();
  if (!(quantity_->balance().largest_throughput(transfer_) >
        1e3 * std::max(change * ranges.scale(), epsilon * ranges.seen.magnitude())))
    return;
  if (is_in_parts_)
    sum_of_parts_.add(factor - 1, transfer_);
  transfer_.assign(factor, transfer_);
  step_.size *= factor;
}

void Stepper::begin_parts()
{
  quantity_->save(before_parts_);
  sum_of_parts_ = transfer_;
  sum_of_parts_.clear();
  is_in_parts_ = true;
}

IterationCounts Stepper::take_iteration_counts()
{
  const auto sweeps = [](const auto& limiter) { return limiter ? limiter->iterations() : 0; };
  IterationCounts counts{stages_.iterations(), low_order_.iterations(),
                         sweeps(limiter_) + sweeps(stage_limiter_)};
  counts.add(std::exchange(counted_, counts), -1);
  return counts;
}

} // namespace weir
