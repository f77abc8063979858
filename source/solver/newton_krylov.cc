#include "weir/solver/newton_krylov.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

namespace weir {

namespace {

constexpr int most_krylov_iterations = 200;
/// By then, shorter steps would have been far cheaper.
constexpr Index most_stage_iterations = 4000;

double norm(const Vector& packed)
{
  return std::sqrt(parallel::sum(dot(size_of(packed), packed.data(), packed.data())));
}

} // namespace

NewtonKrylov::NewtonKrylov(const LinearMethod method, LowOrderFlux& low_order, const States& states)
    : low_order_(&low_order), mesh_(&low_order.balance().mesh()), states_(&states),
      linear_solver_(low_order.balance(), method), jacobian_(*mesh_),
      fluxes_(low_order.make_fluxes()), moved_(mesh_->zeros()), residual_(mesh_->owned_count()),
      moved_residual_(residual_), preconditioned_(residual_), update_(residual_)
{
}

void NewtonKrylov::restart(const bool is_rough)
{
  is_rough_ = is_rough;
  last_reduction_ = 0.1;
}

bool NewtonKrylov::build(const ImplicitEquation& equation, Vector& y)
{
  if (low_order_->has_constant_jacobian() && built_factor_ == equation.factor)
    return true;
  low_order_->linearise(equation.t, y, jacobian_);
  equation.fluxes.amend(jacobian_);
  const bool is_built = linear_solver_.assemble(jacobian_, equation.factor);
  built_factor_ = is_built ? equation.factor : not_a_number;
  return is_built;
}

/// Leaves the residual in `result`, and returns the norm of its preconditioned form.
double NewtonKrylov::evaluate(const ImplicitEquation& equation, Vector& y, Vector& result)
{
  equation.fluxes.evaluate(equation.t, y, fluxes_);
  equation.find_residual(low_order_->balance(), y, fluxes_, result);
  linear_solver_.precondition(result, preconditioned_);
  ++iterations_;
  return norm(preconditioned_);
}

void NewtonKrylov::move(const Vector& y, const double factor, const Vector& change)
{
  const double* next = change.data();
  for (const Run& run : mesh_->cells()) {
    add(run.count, &y[run.first], factor, next, &moved_[run.first]);
    next += run.count;
  }
}

/// For `update_`, with `residual_` that of `y`.
bool NewtonKrylov::solve_linear(const ImplicitEquation& equation, const Vector& y, const Vector& b,
                                const double reduction)
{
  // A difference over this has as much rounding as curvature in it.
  const double nudge =
      std::sqrt(epsilon * states_->scale() * std::max(states_->scale(), states_->seen.magnitude()));
  const auto apply = [&](const Vector& x, Vector& product) {
    const double size = largest_size(x);
    if (size == 0) {
      product = x;
      return;
    }
    move(y, nudge / size, x);
    equation.fluxes.evaluate(equation.t, moved_, fluxes_);
    equation.find_residual(low_order_->balance(), moved_, fluxes_, moved_residual_);
    for (Index i = 0; i < size_of(x); ++i)
      moved_residual_[i] = (residual_[i] - moved_residual_[i]) * (size / nudge);
    linear_solver_.precondition(moved_residual_, product);
    ++iterations_;
  };
  return linear_solver_.solve(apply, b, update_, reduction, most_krylov_iterations).has_converged;
}

/// Moves `y` by the first of halved shares of the update that lowers the merit, and returns that
/// share; 0 if none does.
double NewtonKrylov::search_line(const ImplicitEquation& equation, const double merit, Vector& y,
                                 double& reduction)
{
  // The solution may pass the bounds a little, but formulas need not make sense far beyond them.
  const double margin =
      low_order_->is_linear() || !is_confined_ ? infinity : 0.1 * states_->scale();
  const Range allowed{states_->bounds.lower - margin, states_->bounds.upper + margin};
  for (int halvings = 0; halvings <= 10; ++halvings) {
    const double share = std::ldexp(1.0, -halvings);
    move(y, share, update_);
    for (double& value : moved_)
      value = allowed.clamp(value);
    reduction = evaluate(equation, moved_, moved_residual_) / merit;
    if (reduction < 1 - 0.01 * share) {
      y.swap(moved_);
      return share;
    }
  }
  return 0;
}

NewtonKrylov::Iteration NewtonKrylov::iterate(const ImplicitEquation& equation,
                                              const double tolerance, const double reach, Vector& y)
{
  equation.fluxes.evaluate(equation.t, y, fluxes_);
  equation.find_residual(low_order_->balance(), y, fluxes_, residual_);
  if (largest_size(residual_) == 0)
    return {true, 0};
  if (!build(equation, y))
    return {};
  if (std::exchange(is_rough_, false)) {
    low_order_->evaluate(equation.t, y, fluxes_);
    equation.find_residual(low_order_->balance(), y, fluxes_, residual_);
    iterations_ += linear_solver_.solve(residual_, update_, 1e-4).iterations;
    if (!(largest_size(update_) < infinity))
      return {};
    move(y, 1, update_);
    for (Index i = 0; i < size_of(y); ++i)
      y[i] = states_->bounds.clamp(moved_[i]);
    return {true, infinity};
  }

  linear_solver_.precondition(residual_, preconditioned_);
  const double merit = norm(preconditioned_);
  // Eisenstat and Walker: solve no better than the last iteration's gain suggests, or than is
  // needed.
  const double needed = 0.1 * tolerance * states_->scale() / largest_size(preconditioned_);
  const double reduction = std::clamp(std::max(square(last_reduction_), needed), 1e-4, 0.05);
  const bool is_solved = solve_linear(equation, y, preconditioned_, reduction);
  const double size = largest_size(update_) / states_->scale();
  if (!(size <= reach && size < infinity))
    return {};
  const double share = search_line(equation, merit, y, last_reduction_);
  if (!is_solved && !(share == 1 && last_reduction_ < 0.1))
    return {share > 0, infinity};
  return {share > 0, size * (share == 1 ? std::min(1.0, 4 * last_reduction_) : 1)};
}

/// Returns the distance that is left.
double NewtonKrylov::converge(const ImplicitEquation& equation, const double tolerance, Vector& y)
{
  restart(false);
  double milestone = infinity;
  for (int since_halving = 0;; ++since_halving) {
    const Iteration result = iterate(equation, tolerance, infinity, y);
    if (result.distance < 0.5 * milestone) {
      milestone = result.distance;
      since_halving = 0;
    }
    if (result.distance <= tolerance || !result.has_advanced || since_halving == 10)
      return result.distance;
  }
}

/// A pseudo-step from y solves the equation with `known - y` and the factor scaled by a share. Its
/// solution is near y for a small share, and repeated ones relax towards the equation's own.
bool NewtonKrylov::solve(const ImplicitEquation& equation, const Tolerance& tolerance, Vector& y,
                         Fluxes& fluxes)
{
  is_confined_ = false;
  Vector& known = pseudo_known_;
  known = y;
  Vector trial;
  double odds = 3; // the pseudo-step, in units of the factor
  bool is_whole = true;
  for (const Index first = iterations_;
       iterations_ < first + most_stage_iterations && odds > 0.2;) {
    const double share = is_whole ? 1 : odds / (1 + odds);
    for (Index i = 0; i < size_of(y); ++i)
      known[i] = equation.known[i] + (1 - share) * (y[i] - equation.known[i]);
    equation.fluxes.prepare(&known, share * equation.factor);
    const ImplicitEquation part{equation.fluxes, equation.t, share * equation.factor, known};
    trial = y;
    const double distance = converge(part, is_whole ? tolerance.acceptable : 3e-3, trial);
    if (!(distance <= (is_whole ? tolerance.passable : 1e-2))) {
      odds /= std::exchange(is_whole, false) ? 1 : 3;
      continue;
    }
    y.swap(trial);
    if (is_whole)
      return polish(part, y, fluxes) <= 100 * tolerance.passable;
    add_scaled(size_of(y), -1, y.data(), trial.data());
    is_whole = parallel::max(range_of(mesh_->cells(), trial).magnitude()) <
               0.02 * share * states_->scale();
    odds *= 1.5;
  }

  return false;
}

double NewtonKrylov::polish(const ImplicitEquation& equation, Vector& y, Fluxes& fluxes,
                            const double roundings)
{
  equation.fluxes.evaluate(equation.t, y, fluxes);
  double moved = 0;
  for (double previous = infinity;;) {
    equation.find_residual(low_order_->balance(), y, fluxes, residual_);
    const double left = largest_size(residual_);
    const double round_off = roundings * epsilon *
                             (equation.factor * low_order_->balance().largest_throughput(fluxes) +
                              states_->seen.magnitude());
    if (left <= round_off || !(left < 0.1 * previous) ||
        (built_factor_ != equation.factor && !build(equation, y)))
      return moved;
    previous = left;
    iterations_ +=
        linear_solver_.solve(residual_, update_, std::max(0.5 * round_off / left, 1e-6)).iterations;
    moved += largest_size(update_) / states_->scale();
    if (!(moved < infinity))
      return infinity;
    unpack(*mesh_, update_, moved_);
    jacobian_.add_change(*mesh_, moved_, y, fluxes);
  }
}

bool NewtonKrylov::is_stable(const ImplicitEquation& equation, Vector& y)
{
  evaluate(equation, y, residual_);
  std::fill(moved_residual_.begin(), moved_residual_.end(), 1);
  linear_solver_.precondition(moved_residual_, preconditioned_);
  if (!solve_linear(equation, y, preconditioned_, 1e-4))
    return false;
  // The high-order fluxes may undershoot a little.
  const Range rise = parallel::hull(range_of(size_of(update_), update_.data()));
  return rise.lower > -0.01 * rise.upper;
}

} // namespace weir
