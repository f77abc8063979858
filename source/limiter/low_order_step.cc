#include "weir/limiter/low_order_step.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

#include <fmt/format.h>

namespace weir {
namespace {

/// About as many substeps as cost one solve.
constexpr int most_substeps = 100;

} // namespace

LowOrderStep::LowOrderStep(const SolverSettings& solver, LowOrderFlux& flux, Bounds& bounds,
                           const States& states)
    : flux_(&flux), guarded_(flux, flux, states), balance_(&flux.balance()), bounds_(&bounds),
      states_(&states), solver_(ImplicitSolver::Purpose::low_order, solver, flux, states),
      state_(balance_->mesh().zeros()), fluxes_(flux.make_fluxes()), transfer_(fluxes_)
{
}

bool LowOrderStep::advance_implicitly(const Step& step, int& failures_left)
{
  const double t = step.time(1);
  bounds_->admit(t);
  flux_->cover_seen_states(); // a bound may just have moved to a steep state
  before_ = state_;
  guarded_.begin(step, before_, true);
  guarded_.prepare(&before_, step.size);
  if (solver_.solve({guarded_, t, step.size, before_}, {1e-13, 1e-13, 0}, state_, fluxes_)) {
    transfer_.add(step.size, fluxes_);
    return true;
  }
  if (--failures_left < 0 || step.size < 1e-13 * std::abs(step.start))
    throw run_error(
        fmt::format("the low-order solve failed at t = {:.8g}, even with a step of {:.3g}. "
                    "The solution may grow without limit there.",
                    step.start, step.size));
  state_ = before_;
  advance_implicitly(step.part(0, 0.5), failures_left);
  advance_implicitly(step.part(0.5, 1), failures_left);
  return false;
}

bool LowOrderStep::take_implicit(const Step& step, const Vector& u)
{
  state_ = u;
  transfer_.clear();
  int failures_left = 1000;
  return step.size <= 0 || advance_implicitly(step, failures_left);
}

bool LowOrderStep::try_explicit(const Step& step, const Vector& u, const int substeps)
{
  const double size = step.size / substeps;
  Range range;
  state_ = u;
  for (int k = 0; k < substeps; ++k) {
    const double t = step.time((k + 0.5) / substeps);
    bounds_->admit(t);
    guarded_.begin(step.part(1.0 * k / substeps, (k + 1.0) / substeps), state_, false);
    guarded_.evaluate(t, state_, fluxes_);
    transfer_.add_along(balance_->mesh().cells(), k == 0, size, fluxes_, [&](const Run& run) {
      balance_->advance(run, state_, size, fluxes_, state_);
      if (k + 1 == substeps)
        range.include(range_of(run.count, &state_[run.first]));
    });
  }
  range = parallel::hull(range);
  const double round_off = 16 * epsilon * states_->seen.magnitude();
  return std::isfinite(range.width()) &&
         Range{states_->bounds.lower - round_off, states_->bounds.upper + round_off}.contains(
             range);
}

void LowOrderStep::take_cheapest(const Step& step, const Vector& u)
{
  // The rate is exact for a constant Jacobian, and otherwise a guess that the result must confirm.
  if (!flux_->has_constant_jacobian())
    state_ = u;
  const double margin = flux_->has_constant_jacobian() ? 1 : 1.5;
  const double needed = margin * step.size * flux_->rates(step.time(0.5), state_).total;
  if (needed < most_substeps && step.size > 0)
    for (int substeps = static_cast<int>(needed) + 1; substeps <= most_substeps; substeps *= 4)
      if (try_explicit(step, u, substeps))
        return;
  take_implicit(step, u);
}

} // namespace weir
