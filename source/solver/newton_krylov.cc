#include "weir/solver/newton_krylov.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

namespace weir {

namespace {

/// Steady states take up to 60; five restarts more rarely help.
constexpr int most_krylov_iterations = 200;
/// By then, shorter steps would have been far cheaper.
constexpr Index most_stage_applications = 4000;
/// Newton's method is off its track if it takes this long to halve the distance.
constexpr int newton_patience = 10;
/// A pseudo-step only leads the way, and is solved no better than this.
constexpr Tolerance pseudo_tolerance{3e-3, 3e-3, 1e-2};

double norm(const Vector& packed)
{
  return std::sqrt(parallel::sum(dot(size_of(packed), packed.data(), packed.data())));
}

} // namespace

NewtonKrylov::NewtonKrylov(ImplicitSystem& system)
    : system_(&system), fluxes_(system.equation().low_order().make_fluxes()),
      moved_(system.mesh().zeros()), residual_(system.mesh().owned_count()),
      moved_residual_(residual_), preconditioned_(residual_), update_(residual_)
{
}

void NewtonKrylov::restart()
{
  last_reduction_ = 0.1;
}

bool NewtonKrylov::build(const Stage& stage, Vector& y)
{
  return (system_->equation().low_order().has_constant_jacobian() &&
          system_->is_built_for(stage)) ||
         system_->build(stage, y);
}

/// Finds the residual, and returns the norm of its preconditioned form.
double NewtonKrylov::merit_at(const Stage& stage, Vector& y, Vector& residual)
{
  system_->evaluate(stage, y, fluxes_, residual);
  system_->precondition(residual.data(), preconditioned_.data());
  return norm(preconditioned_);
}

void NewtonKrylov::move(const Vector& y, const double factor, const double* change)
{
  for (const Run& run : system_->mesh().cells()) {
    add(run.count, &y[run.first], factor, change, &moved_[run.first]);
    change += run.count;
  }
}

/// From `preconditioned_` to `update_`, with `residual_` that of `y`.
bool NewtonKrylov::solve_linear(const Stage& stage, const Vector& y, const double reduction)
{
  // A difference over this has as much rounding as curvature in it.
  const double scale = stage.now.ranges.scale();
  const double increment =
      std::sqrt(epsilon * scale * std::max(scale, stage.now.ranges.seen.magnitude()));
  const Index count = size_of(residual_);
  const auto apply = [&](const double* x, double* product) {
    const double size = parallel::max(range_of(count, x).magnitude());
    if (size == 0) {
      std::fill_n(product, count, 0);
      return;
    }
    move(y, increment / size, x);
    system_->evaluate(stage, moved_, fluxes_, moved_residual_);
    for (Index i = 0; i < count; ++i)
      moved_residual_[i] = (residual_[i] - moved_residual_[i]) * (size / increment);
    system_->precondition(moved_residual_.data(), product);
  };
  return system_->linear_solver()
      .solve(apply, preconditioned_, update_, reduction, most_krylov_iterations)
      .has_converged;
}

/// Armijo's rule: moves `y` by the first of halved shares of the update that lowers the merit, and
/// returns that share; 0 if none does.
double NewtonKrylov::search_line(const Stage& stage, const double merit, const Range& allowed,
                                 Vector& y)
{
  for (int halvings = 0; halvings <= 10; ++halvings) {
    const double share = std::ldexp(1.0, -halvings);
    move(y, share, update_.data());
    clamp(size_of(moved_), allowed, moved_.data());
    last_reduction_ = merit_at(stage, moved_, moved_residual_) / merit;
    if (last_reduction_ < 1 - 0.01 * share) {
      y.swap(moved_);
      return share;
    }
  }
  return 0;
}

Convergence::Result NewtonKrylov::start_at_low_order(const Stage& stage, Vector& y)
{
  system_->evaluate(stage, y, fluxes_, residual_);
  if (largest_size(residual_) == 0)
    return {0, true};
  if (!build(stage, y))
    return {};
  system_->equation().low_order().evaluate(stage.now, y, fluxes_);
  system_->find_residual(stage, y, fluxes_, residual_);
  system_->solve(residual_, update_, 1e-4); // far below the low order's own error
  if (!(largest_size(update_) < infinity))
    return {};
  move(y, 1, update_.data());
  clamp(size_of(moved_), stage.now.ranges.bounds, moved_.data());
  y = moved_;
  return {infinity, true};
}

Convergence::Result NewtonKrylov::iterate(const Stage& stage, const double tolerance, Vector& y,
                                          const double reach, const Range& allowed)
{
  system_->evaluate(stage, y, fluxes_, residual_);
  if (largest_size(residual_) == 0)
    return {0, true};
  if (!build(stage, y))
    return {};
  system_->precondition(residual_.data(), preconditioned_.data());
  const double merit = norm(preconditioned_);

  // Eisenstat and Walker: solve no better than the last iteration's gain suggests, or than is
  // needed. Differences of the fluxes are good for four digits.
  const double scale = stage.now.ranges.scale();
  const double needed = 0.1 * tolerance * scale / largest_size(preconditioned_);
  const bool is_solved =
      solve_linear(stage, y, std::clamp(std::max(square(last_reduction_), needed), 1e-4, 0.05));
  const double size = largest_size(update_) / scale;
  if (!(size <= reach && size < infinity))
    return {};

  const double share = search_line(stage, merit, allowed, y);
  if (!is_solved && !(share == 1 && last_reduction_ < 0.1))
    return {infinity, share > 0};
  // After a whole update, the distance has fallen about as the merit has.
  return {size * (share == 1 ? std::min(1.0, 4 * last_reduction_) : 1), share > 0};
}

/// A pseudo-step from y solves the equation with `known - y` and the factor scaled by a share. Its
/// solution is near y for a small share, and repeated ones relax towards the equation's own.
bool NewtonKrylov::solve(const Stage& stage, const Tolerance& tolerance, Vector& y, Fluxes& fluxes)
{
  Vector known = y;
  Vector trial;
  double pseudo_step = 3; // in units of the factor
  bool is_whole = true;
  for (const Index first = system_->applications();
       system_->applications() < first + most_stage_applications && pseudo_step > 0.2;) {
    const double share = is_whole ? 1 : pseudo_step / (1 + pseudo_step);
    for (Index i = 0; i < size_of(y); ++i)
      known[i] = (*stage.known)[i] + (1 - share) * (y[i] - (*stage.known)[i]);
    const Stage part{stage.now, share * stage.factor, &known};
    const Tolerance wanted =
        is_whole ? Tolerance{tolerance.acceptable, tolerance.acceptable, tolerance.passable}
                 : pseudo_tolerance;
    trial = y;
    restart();
    const bool has_converged = converge({wanted, newton_patience}, [&](const Convergence&) {
                                 return iterate(part, wanted.aim, trial);
                               }).has_succeeded();
    // An iteration that circles a corner of the reconstruction may still be near enough.
    if (is_whole && balance(part, trial, fluxes) <= 100 * tolerance.passable &&
        (has_converged ||
         largest_size(residual_) <= tolerance.passable * stage.now.ranges.scale())) {
      y.swap(trial);
      return true;
    }
    if (!has_converged || is_whole) {
      pseudo_step /= std::exchange(is_whole, false) ? 1 : 3;
      continue;
    }
    y.swap(trial);

    // The whole equation is tried again once the pseudo-steps hardly move.
    add_scaled(size_of(y), -1, y.data(), trial.data());
    is_whole = parallel::max(range_of(system_->mesh().cells(), trial).magnitude()) <
               0.02 * share * stage.now.ranges.scale();
    pseudo_step *= 1.5;
  }

  return false;
}

double NewtonKrylov::balance(const Stage& stage, Vector& y, Fluxes& fluxes, const double roundings)
{
  system_->evaluate(stage, y, fluxes, residual_);
  const double round_off =
      roundings * epsilon *
      (stage.factor * system_->equation().balance().largest_throughput(fluxes) +
       stage.now.ranges.seen.magnitude());
  return system_->balance(stage, round_off, y, fluxes, residual_, update_).moved /
         stage.now.ranges.scale();
}

bool NewtonKrylov::is_stable(const Stage& stage, Vector& y)
{
  system_->evaluate(stage, y, fluxes_, residual_);
  std::fill(moved_residual_.begin(), moved_residual_.end(), 1);
  system_->precondition(moved_residual_.data(), preconditioned_.data());
  if (!solve_linear(stage, y, 1e-4))
    return false;
  // The high-order fluxes may undershoot a little.
  const Range rise = parallel::hull(range_of(size_of(update_), update_.data()));
  return rise.lower > -0.01 * rise.upper;
}

} // namespace weir
