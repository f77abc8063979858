#include "weir/solver/implicit_solver.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

namespace weir {
namespace {

constexpr int anderson_depth = 5;
constexpr int iteration_limit = 400;

/// An iteration that takes this long to halve its residual has stalled.
constexpr int patience = 40;

/// Measured, in the units of `FluxFunction::cost`.
struct Costs
{
  double set_up;
  double application;
};
Costs costs_of(const LinearMethod method, const Mesh& mesh)
{
  const double fill = std::sqrt(mesh.cross_section());
  if (method == LinearMethod::direct)
    return {40 * fill, 2 * fill};
  return method == LinearMethod::ilu ? Costs{60, 2} : Costs{250, 14};
}

/// Of an iteration's residual and acceleration.
constexpr double bookkeeping = 3;

} // namespace

void ImplicitEquation::find_residual(const Balance& balance, const Vector& y, const Fluxes& at_y,
                                     Vector& residual) const
{
  double* next = residual.data();
  for (const Run& run : balance.mesh().cells()) {
    alignas(64) Block gap;
    add(run.count, &known[run.first], -1, &y[run.first], gap.data());
    balance.change(run, at_y, next);
    add(run.count, gap.data(), factor, next, next);
    next += run.count;
  }
}

ImplicitSolver::Workspace::Workspace(const Mesh& mesh)
    : jacobian(mesh), anderson(mesh.owned_count(), anderson_depth), by_slot(mesh.zeros()),
      iterate(mesh.owned_count()), residual(iterate), correction(iterate)
{
}

ImplicitSolver::ImplicitSolver(const Purpose purpose, const SolverSettings& settings,
                               LowOrderFlux& low_order, const States& states)
    : purpose_(purpose),
      is_linearized_(settings.jacobian == Jacobian::linearized && !low_order.is_linear()),
      low_order_(&low_order), mesh_(&low_order.balance().mesh()), states_(&states),
      linear_solver_(low_order.balance(), settings.linear_method)
{
}

void ImplicitSolver::begin_step()
{
  const bool is_still_right = low_order_->is_linear() || built_state_ == states_->seen.middle();
  if (!is_still_right || low_order_->has_varying_coefficients())
    built_factor_ = not_a_number;
  work_ = 0;
}

double ImplicitSolver::work() const
{
  // One matrix always counts, as a resumed run cannot have kept it.
  return work_ > 0 ? work_ + costs_of(linear_solver_.method(), *mesh_).set_up : 0;
}

bool ImplicitSolver::build(const ImplicitEquation& equation, Vector& y, const bool at_mean_state)
{
  Workspace& w = *work_space_;

  if (at_mean_state)
    for (const Run& run : mesh_->cells())
      std::fill_n(&w.by_slot[run.first], run.count, states_->seen.middle());
  low_order_->linearise(equation.t, at_mean_state ? w.by_slot : y, w.jacobian);
  equation.fluxes.amend(w.jacobian);
  if (low_order_->storage() != nullptr)
    w.responses = low_order_->storage()->responses();
  w.anderson.restart();
  const bool is_built = linear_solver_.assemble(w.jacobian, equation.factor);
  built_factor_ = is_built ? equation.factor : not_a_number;
  built_state_ =
      at_mean_state && w.jacobian.freedom.empty() ? states_->seen.middle() : not_a_number;
  return is_built;
}

/// Whether a cell has come to rest at a steep sink or left it, so that its row is far off.
bool ImplicitSolver::has_new_freedom(const ImplicitEquation& equation) const
{
  const Vector* now = equation.fluxes.freedom();
  const Vector& built = work_space_->jacobian.freedom;
  if (now == nullptr || built.empty())
    return (now == nullptr) != built.empty();
  const double least = 1 / (linear_solver_.largest_diagonal() + 1);
  const auto are_apart = [least](const double a, const double b) {
    return larger(a, b) > 2 * smaller(a, b) + least;
  };
  bool differs = false;
  for (Index i = 0; i < size_of(built); ++i)
    differs = differs || are_apart((*now)[i], built[i]) || are_apart(1 - (*now)[i], 1 - built[i]);
  return parallel::any(differs);
}

/// Likewise, whether a cell has come to a much steeper or flatter part of its storage.
bool ImplicitSolver::has_new_responses() const
{
  if (low_order_->storage() == nullptr || is_linearized_)
    return false;
  const Vector& now = low_order_->storage()->responses();
  const Vector& built = work_space_->responses;
  bool differs = false;
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i)
      differs = differs || larger(now[i], built[i]) > 2 * smaller(now[i], built[i]) + 0.5;
  return parallel::any(differs);
}

/// Whether each residual is below what is wanted, or what a rounding of y makes of its row.
bool ImplicitSolver::is_within(const double wanted, const double round_off,
                               const Measure& now) const
{
  if (now.residual <= wanted || now.residual > round_off * linear_solver_.largest_diagonal())
    return now.residual <= wanted;
  const Vector& residual = work_space_->residual;
  bool is_outside = false;
  for (Index i = 0; i < size_of(residual); ++i)
    is_outside = is_outside ||
                 std::abs(residual[i]) > larger(wanted, round_off * linear_solver_.row_sizes()[i]);
  return !parallel::any(is_outside);
}

ImplicitSolver::Measure ImplicitSolver::measure(const ImplicitEquation& equation, const Vector& y,
                                                const Fluxes& fluxes)
{
  Vector& residual = work_space_->residual;
  equation.find_residual(low_order_->balance(), y, fluxes, residual);
  const Range residuals = range_of(size_of(residual), residual.data());
  Range values = range_of(mesh_->cells(), y);
  std::array<double, 3> largest{residuals.magnitude(), -values.lower, values.upper};
  parallel::max(largest.data(), 3);
  values = {-largest[1], largest[2]};
  values.include(states_->seen);
  return {largest[0], states_->scale(values), values.magnitude()};
}

void ImplicitSolver::solve_linear(const double reduction)
{
  // An unfinished solve may still help, and the next residual judges it.
  const int count =
      linear_solver_.solve(work_space_->residual, work_space_->correction, reduction).iterations;
  work_ += count * (bookkeeping + costs_of(linear_solver_.method(), *mesh_).application);
}

void ImplicitSolver::improve(Vector& y, const double scale, const double damping)
{
  Workspace& w = *work_space_;
  if (purpose_ == Purpose::low_order) {
    solve_linear(low_order_->is_linear() ? 1e-8 : 1e-3);
  } else {
    linear_solver_.precondition(w.residual, w.correction);
    work_ += bookkeeping + costs_of(linear_solver_.method(), *mesh_).application;
  }
  if (damping != 1)
    assign_scaled(size_of(w.correction), damping, w.correction.data(), w.correction.data());
  pack(*mesh_, y, w.iterate);
  w.anderson.advance(w.iterate, w.correction);
  if (purpose_ == Purpose::low_order) {
    const Range allowed{states_->bounds.lower - 1e-9 * scale, states_->bounds.upper + 1e-9 * scale};
    for (double& value : w.iterate)
      value = allowed.clamp(value);
  }
  unpack(*mesh_, w.iterate, y);
  ++iterations_;
}

/// In a stiff equation, rounding y to double precision already leaves a large residual. So the last
/// corrections go straight into the fluxes, linearised, where they are not rounded away. Returns
/// the residual that is left.
double ImplicitSolver::polish(const ImplicitEquation& equation, Measure current, const double aim,
                              Vector& y, Fluxes& fluxes)
{
  Workspace& w = *work_space_;
  double previous = infinity;
  while (current.residual > aim && current.residual < 0.1 * previous) {
    solve_linear(1e-5);
    unpack(*mesh_, w.correction, w.by_slot);
    w.jacobian.add_change(*mesh_, w.by_slot, y, fluxes);
    previous = std::exchange(current, measure(equation, y, fluxes)).residual;
  }
  return current.residual;
}

bool ImplicitSolver::solve(const ImplicitEquation& equation, const Tolerance& tolerance, Vector& y,
                           Fluxes& fluxes)
{
  if (!work_space_)
    work_space_.emplace(*mesh_);
  work_space_->anderson.restart();

  const bool is_stage = purpose_ == Purpose::stage;

  double milestone = infinity; // the residual when it last halved
  double previous = infinity;
  int last_halving = 0;
  int last_build = 0;
  double damping = 1;
  const Storage* storage = low_order_->storage();
  const bool may_leave_some = is_stage && (storage == nullptr || !storage->is_nearly_flat());
  for (int iteration = 0; iteration < iteration_limit; ++iteration) {
    equation.fluxes.evaluate(equation.t, y, fluxes);
    work_ += equation.fluxes.cost();
    const Measure now = measure(equation, y, fluxes);
    if (!(now.residual < infinity && now.magnitude < infinity))
      return false;
    if (now.residual < 0.5 * milestone) {
      milestone = now.residual;
      last_halving = iteration;
    }

    const bool is_slow =
        is_stage || is_linearized_ ? iteration - last_build >= 20 : now.residual > 0.3 * previous;
    // A new matrix restarts the acceleration, which a stage needs for a few iterations.
    const bool may_rebuild = !is_stage || iteration == 0 ||
                             (iteration - last_build >= 3 && now.residual > 0.3 * previous);
    const bool is_stale = built_factor_ != equation.factor;
    if (is_stale || (is_slow && !low_order_->has_constant_jacobian()) ||
        (may_rebuild && has_new_freedom(equation)) ||
        ((!is_stage || iteration == 0 || now.residual > 0.3 * previous) && has_new_responses())) {
      if (!build(equation, y, is_linearized_ && is_stale))
        return false;
      last_build = iteration;
    }

    const double round_off =
        8 * epsilon * (now.magnitude + (storage != nullptr ? storage->magnitude() : 0));
    const bool is_tired = iteration >= 12 || iteration - last_halving >= 3;
    const double wanted = (is_tired ? tolerance.acceptable : tolerance.aim) * now.scale;
    if (is_within(wanted, round_off, now)) {
      const double left = polish(
          equation, now,
          may_leave_some ? std::max(tolerance.acceptable * now.scale, round_off) : round_off / 8, y,
          fluxes);
      // The fluxes themselves are rounded too.
      const double enough =
          std::max(tolerance.acceptable, tolerance.passable) * now.scale + 4 * round_off;
      return left <= enough || left <= 64 * epsilon * equation.factor *
                                           low_order_->balance().largest_throughput(fluxes);
    }
    if (iteration - last_halving >= patience / 4 && now.residual <= tolerance.passable * now.scale)
      return may_leave_some || polish(equation, now, round_off, y, fluxes) <= now.residual;
    if (iteration - last_halving >= patience)
      return false;

    // A stalled stage is mostly circling a corner of the reconstruction.
    if (is_stage && iteration > last_halving && (iteration - last_halving) % (patience / 4) == 0) {
      damping = std::max(damping / 2, 0.1);
      work_space_->anderson.restart();
    }
    improve(y, now.scale, damping);
    previous = now.residual;
  }
  return false;
}

} // namespace weir
