#include "weir/app/simulation.h"

#include "weir/app/meshing.h"
#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/problem/averages.h"
#include <fmt/format.h>

namespace weir {
Simulation::Simulation(Case input)
    : input_(std::move(input)),
      schedule_(input_.time.span, input_.output.times, input_.output.interval,
                input_.time.breakpoints, input_.output.probe_interval)
{
  const FlushSubnormals flush;
  progress_.time = input_.time.span.lower;
  std::unique_ptr<const Mesh> first_mesh = make_mesh(input_, first_instant(), refiner_);
  input_.problem.cells.reset();
  engine_ = std::make_unique<Engine>(input_, schedule_,
                                     State(input_, first_instant(), std::move(first_mesh)));
  levels_.most_cells = mesh().global_count();
  has_varying_data_ = input_.problem.depends_on_time();
  check_later_times();
  check_averages();
}

Engine& Simulation::engine() const
{
  if (!engine_)
    throw run_error("out of memory while the mesh changed. Use fewer Mesh/Levels or more nodes.");
  return *engine_;
}

/// An instant at the start, long enough to tell "just after it".
Step Simulation::first_instant() const
{
  return schedule_.step(input_.time.span.lower, 1e-100);
}

/// Finds at once what would otherwise stop the run hours in.
void Simulation::check_later_times() const
{
  const Problem& problem = input_.problem;
  const Range& span = input_.time.span;
  if (problem.depends_on_time())
    for (const double fraction : {unremarkable_fractions[0], unremarkable_fractions[1], 1.0})
      quantity().checks().check_all(quantity().at(span.at(fraction)));
  if (problem.exact_solution) {
    const Regions cells = mesh().cell_regions();
    const Regions centres = cells.points(cells.centre);
    const Vector values = average_over(centres, problem.exact_solution->expression, span.upper);
    if (parallel::any(!std::isfinite(range_of(centres.runs, values).magnitude())))
      cell_averages(mesh(), *problem.exact_solution, 1, span.upper);
  }
}

void Simulation::check_averages()
{
  const Problem& problem = input_.problem;
  if (unsettled_.empty()) {
    unsettled_ = {{problem.initial_value.origin, false}, {problem.source.origin, false}};
    for (const BoundaryCondition& condition : problem.boundary)
      unsettled_.emplace_back(condition.empty() ? Origin{} : condition[0].data.origin, false);
  }
  Vector& flags = flags_;
  flags.assign(unsettled_.size(), 0);
  const auto note = [&](const int entry, const Accuracy accuracy) {
    flags[entry] += accuracy == Accuracy::unsettled ? 1 : 0;
  };
  note(0, state().first.accuracy);
  note(1, quantity().coefficients().source.formula().accuracy());
  for (const BoundaryPart& part : quantity().coefficients().boundary)
    note(2 + part.place().side, part.data().accuracy());
  parallel::max(flags.data(), size_of(flags));
  for (Index k = 0; k < size_of(flags); ++k)
    unsettled_[k].second = unsettled_[k].second || flags[k] > 0;
}

/// Iterations stand in for time, so that rows and snapshots stay in order.
StepReport Simulation::iterate()
{
  if (progress_.steps == 0) {
    Fluxes initial = quantity().transport().make_fluxes();
    quantity().transport().evaluate(quantity().at(input_.time.span.lower), quantity().content(),
                                    initial);
    engine().budget.record_steady(initial);
  }
  StepReport report = engine().steady_solver->advance();
  const StepReport taken = report;
  report.step = {progress_.time, 1};
  report.end = progress_.time + 1;
  progress_.record(report);
  progress_.range = report.range;
  engine().budget.record_steady(engine().steady_solver->fluxes());
  if (refiner_)
    refine_steady_state(taken);
  if (!engine().steady_solver->has_converged())
    return report;
  quantity().checks().check_if_changed(quantity().at(input_.time.span.lower));
  // Once u has grown far enough, a drift is small beside it, but it still shows here.
  if (engine().budget.defect() > 0.01 + 10 * input_.time.steady_tolerance)
    throw run_error("there is no steady state: the sources and the boundaries do not balance. Give "
                    "Time/End a number.");
  return report;
}

StepReport Simulation::take_step()
{
  const double t = progress_.time;
  const double magnitude = quantity().ranges().seen.magnitude();
  StepReport report;
  try {
    report = engine().integrator.advance(t);
  } catch (const Failure& failure) {
    // A formula that has stopped being finite is the likeliest cause, and the clearer message.
    const Step next = schedule_.step(t, input_.time.step.value_or(1e-6 * input_.time.span.width()));
    if (failure.status() == ExitStatus::run_failed && !is_running_away_)
      for (const double fraction : {0.0, 0.5, 1.0})
        quantity().checks().check_all(quantity().at(next.time(fraction)));
    const Ranges ranges = quantity().ranges();
    const Range near = ranges.surroundings();
    if (failure.status() == ExitStatus::run_failed && input_.problem.has_nonlinear_storage)
      quantity().transport().storage().law().check(
          ranges, {ranges.bounds.clamp(near.lower), ranges.bounds.clamp(near.upper)});
    throw;
  }
  is_running_away_ =
      report.step.size < 1e-12 * std::abs(t) && report.range.magnitude() > 1.001 * magnitude;
  if (!is_running_away_)
    quantity().checks().check_if_changed(quantity().at(report.step.time(1)));
  return report;
}

StepReport Simulation::advance()
{
  const FlushSubnormals flush;
  if (engine().steady_solver)
    return iterate();
  engine().pace.check();
  if (failure_)
    throw Failure(*failure_);
  std::optional<Tree> next_tree;
  const StepReport report = refiner_ ? take_resolved_step(next_tree) : take_step();
  const Fluxes& transfer = engine().integrator.stepper(0).transfer();
  progress_.record(report);
  engine().budget.record(transfer);
  engine().rates.record();
  engine().pace.record(report, transfer);
  if (has_varying_data_)
    check_averages();
  if (input_.time.steady_tolerance > 0 && engine().steady_state.is_reached(report.step, transfer))
    steady_until_ = input_.time.span.upper;
  if (status() != Status::running)
    present_rates(); // for the last checkpoint
  try {
    if (next_tree && status() != Status::steady)
      move_to(*next_tree);
  } catch (const Failure& failure) {
    if (!engine_)
      throw;
    failure_ = failure;
  }
  return report;
}

Status Simulation::status() const
{
  if (engine().steady_solver)
    return engine().steady_solver->has_converged() ? Status::steady : Status::running;
  if (steady_until_ >= input_.time.span.upper && input_.time.steady_tolerance > 0)
    return Status::steady;
  return progress_.time >= input_.time.span.upper ? Status::finished : Status::running;
}

double Simulation::time_of_data() const
{
  const double first = first_instant().time(0);
  return engine().steady_solver
             ? first
             : std::max(progress_.time - 4 * epsilon * std::abs(progress_.time), first);
}

void Simulation::serialise(Archive& archive)
{
  progress_.serialise(archive);
  archive("steady_until", steady_until_);
  bool was_steady_run = !archive.is_restoring() && input_.time.is_steady;
  archive.if_present("steady.is_asked", was_steady_run);
  if (was_steady_run != input_.time.is_steady)
    throw input_error(input_.file["Time/End"].origin,
                      "cannot resume, as only one of this run and the checkpoint's has 'End = "
                      "steady'. Start anew with --overwrite.");
  if (refiner_)
    serialise_levels(archive);
  engine().serialise(archive);
}

} // namespace weir
