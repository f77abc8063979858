#include "weir/solver/implicit_solver.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

namespace weir {
namespace {

constexpr int anderson_depth = 5;
constexpr int iteration_limit = 400;

/// An iteration that takes this long to halve its residual has stalled.
constexpr int patience = 40;

/// One application of a preconditioner, in evaluations of the fluxes.
double cost_of(const LinearMethod method)
{
  return method == LinearMethod::amg ? 8 : 3;
}

} // namespace

ImplicitSolver::Workspace::Workspace(const Mesh& mesh)
    : jacobian(mesh), anderson(mesh.owned_count(), anderson_depth), by_slot(mesh.zeros()),
      stopped(mesh.zeros()), iterate(mesh.owned_count()), residual(iterate), correction(iterate)
{
}

ImplicitSolver::ImplicitSolver(const Purpose purpose, const SolverSettings& settings,
                               LowOrderFlux& low_order, const States& states)
    : purpose_(purpose), has_stops_(purpose == Purpose::low_order && low_order.source().jumps()),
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

void ImplicitSolver::build(const ImplicitEquation& equation, Vector& y, const bool at_mean_state)
{
  Workspace& w = *work_space_;

  if (at_mean_state)
    for (const Run& run : mesh_->cells())
      std::fill_n(&w.by_slot[run.first], run.count, states_->seen.middle());
  low_order_->linearise(equation.t, at_mean_state ? w.by_slot : y, w.jacobian);
  linear_solver_.assemble(w.jacobian, equation.factor, has_stops_ ? &w.stopped : nullptr);
  w.anderson.restart();
  built_factor_ = equation.factor;
  built_state_ = at_mean_state && !has_stops_ ? states_->seen.middle() : not_a_number;
}

ImplicitSolver::Measure ImplicitSolver::measure(const ImplicitEquation& equation, const Vector& y,
                                                const Fluxes& fluxes)
{
  Range residuals;
  Range values;
  double* residual = work_space_->residual.data();
  for (const Run& run : mesh_->cells()) {
    low_order_->balance().change(run, fluxes, residual);
    add(run.count, &equation.known[run.first], equation.factor, residual, residual);
    add_scaled(run.count, -1, &y[run.first], residual);
    residuals.include(range_of(run.count, residual));
    values.include(range_of(run.count, &y[run.first]));
    residual += run.count;
  }
  std::array<double, 3> largest{residuals.magnitude(), -values.lower, values.upper};
  parallel::max(largest.data(), 3);
  values = {-largest[1], largest[2]};
  values.include(states_->seen);
  return {largest[0], states_->scale(values), values.magnitude()};
}

void ImplicitSolver::solve_linear(const double reduction)
{
  const int count = linear_solver_.solve(work_space_->residual, work_space_->correction, reduction);
  work_ += count * 2 * cost_of(linear_solver_.method());
}

void ImplicitSolver::improve(Vector& y, const double scale, const double damping)
{
  Workspace& w = *work_space_;
  if (purpose_ == Purpose::low_order) {
    solve_linear(low_order_->is_linear() ? 1e-8 : 1e-3);
  } else {
    linear_solver_.precondition(w.residual, w.correction);
    work_ += 3 + cost_of(linear_solver_.method());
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
/// corrections go straight into the fluxes, linearised, where they are not rounded away.
void ImplicitSolver::polish(const ImplicitEquation& equation, Measure current, const double aim,
                            Vector& y, Fluxes& fluxes)
{
  Workspace& w = *work_space_;
  double previous = infinity;
  while (current.residual > aim && current.residual < 0.1 * previous) {
    solve_linear(1e-5);
    unpack(*mesh_, w.correction, w.by_slot);
    mesh_->update_rim(w.by_slot);
    w.jacobian.add_change(*mesh_, w.by_slot, fluxes);
    for (const Run& run : mesh_->cells())
      add_scaled(run.count, 1, &w.by_slot[run.first], &y[run.first]);
    if (has_stops_)
      low_order_->source().stop_at_jumps(low_order_->balance(), equation.t, equation.factor,
                                         equation.known, equation.factor, fluxes);
    previous = std::exchange(current, measure(equation, y, fluxes)).residual;
  }
}

bool ImplicitSolver::solve(const ImplicitEquation& equation, const Tolerance& tolerance, Vector& y,
                           Fluxes& fluxes)
{
  if (!work_space_)
    work_space_.emplace(*mesh_);
  work_space_->anderson.restart();
  const Source& source = low_order_->source();
  const bool is_stage = purpose_ == Purpose::stage;

  double milestone = infinity; // the residual when it last halved
  double previous = infinity;
  int last_halving = 0;
  int last_build = 0;
  double damping = 1;
  for (int iteration = 0; iteration < iteration_limit; ++iteration) {
    equation.fluxes.evaluate(equation.t, y, fluxes);
    const bool stops_moved =
        has_stops_ && parallel::any(source.stop_at_jumps(
                          low_order_->balance(), equation.t, equation.factor, equation.known,
                          equation.factor, fluxes, &y, &work_space_->stopped));
    const Measure now = measure(equation, y, fluxes);
    if (!(now.residual < infinity && now.magnitude < infinity))
      return false;
    if (now.residual < 0.5 * milestone) {
      milestone = now.residual;
      last_halving = iteration;
    }

    const bool is_slow =
        is_stage || is_linearized_ ? iteration - last_build >= 20 : now.residual > 0.3 * previous;
    if (built_factor_ != equation.factor || stops_moved) {
      build(equation, y, is_linearized_);
    } else if (is_slow && !low_order_->has_constant_jacobian()) {
      build(equation, y, false);
      last_build = iteration;
    }

    const double round_off = 8 * epsilon * now.magnitude;
    const bool is_tired = iteration >= 12 || iteration - last_halving >= 3;
    const double wanted = (is_tired ? tolerance.acceptable : tolerance.aim) * now.scale;
    if (now.residual <= std::max(wanted, round_off * linear_solver_.largest_diagonal())) {
      polish(equation, now,
             is_stage ? std::max(tolerance.acceptable * now.scale, round_off) : round_off / 8, y,
             fluxes);
      return true;
    }
    if (iteration - last_halving >= patience / 4 && now.residual <= tolerance.passable * now.scale)
      return true;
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
