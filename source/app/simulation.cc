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
                input_.time.breakpoints, input_.output.probe_interval, input_.output.probe_times,
                input_.time.step.has_value())
{
  const FlushSubnormals flush;
  progress_.time = input_.time.span.lower;
  std::unique_ptr<const Mesh> first_mesh = make_mesh(input_, first_instant(), refiner_);
  for (Problem& problem : input_.problems) {
    problem.cells.reset();
    has_varying_data_ = has_varying_data_ || problem.depends_on_time();
  }
  engine_ = std::make_unique<Engine>(input_, schedule_,
                                     State(input_, first_instant(), std::move(first_mesh)));
  levels_.most_cells = mesh().global_count();

  for (Quantity* one : quantities())
    latest_.push_back(parallel::hull(range_of(mesh().cells(), one->values())));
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
  const Range& span = input_.time.span;
  for (const Quantity* one : quantities()) {
    const Problem& problem = one->problem();
    if (problem.depends_on_time())
      for (const double fraction : {unremarkable_fractions[0], unremarkable_fractions[1], 1.0})
        one->checks().check_all(one->at(span.at(fraction)));
    if (problem.exact_solution) {
      const Regions cells = mesh().cell_regions();
      const Regions centres = cells.points(cells.centre);
      const Vector values = average_over(centres, problem.exact_solution->expression, span.upper);
      if (parallel::any(!std::isfinite(range_of(centres.runs, values).magnitude())))
        cell_averages(mesh(), *problem.exact_solution, 1, span.upper);
    }
  }
}

void Simulation::check_averages()
{
  // For each quantity: its initial value, its source, and each side.
  const Index entries = 2 + size_of(input_.problem().boundary);
  for (Index k = size_of(unsettled_) / entries; k < size_of(input_.problems); ++k) {
    const Problem& problem = input_.problems[k];
    unsettled_.insert(unsettled_.end(),
                      {{problem.initial_value.origin, false}, {problem.source.origin, false}});
    for (const BoundaryCondition& condition : problem.boundary)
      unsettled_.emplace_back(condition.empty() ? Origin{} : condition[0].data.origin, false);
  }
  Vector& flags = flags_;
  flags.assign(unsettled_.size(), 0);
  for (Index k = 0; k < size_of(quantities()); ++k) {
    const auto note = [&](const int entry, const Accuracy accuracy) {
      flags[k * entries + entry] += accuracy == Accuracy::unsettled ? 1 : 0;
    };
    note(0, state().first[k].accuracy);
    note(1, quantities()[k]->coefficients().source.formula().accuracy());
    for (const BoundaryPart& part : quantities()[k]->coefficients().boundary)
      note(2 + part.place().side, part.data().accuracy());
  }
  parallel::max(flags.data(), size_of(flags));
  for (Index k = 0; k < size_of(flags); ++k)
    unsettled_[k].second = unsettled_[k].second || flags[k] > 0;
}

void Simulation::record(const StepReport& report)
{
  engine().record(report);
  for (Index k = 0; k < size_of(latest_); ++k)
    latest_[k] = observer(k).latest;
}

/// Iterations stand in for time, so that rows and snapshots stay in order.
StepReport Simulation::iterate()
{
  for (Index k = 0; k < size_of(quantities()) && progress_.steps == 0; ++k) {
    Quantity& one = *quantities()[k];
    Fluxes initial = one.transport().make_fluxes();
    one.transport().evaluate(one.at(input_.time.span.lower), one.content(), initial);
    engine().observers[k].budget.record_steady(initial);
  }
  StepReport report = engine().steady_solver->advance();
  const StepReport taken = report;
  report.step = {progress_.time, 1};
  report.end = progress_.time + 1;
  progress_.record(report);
  progress_.range = report.range;
  record(report);
  if (refiner_)
    refine_steady_state(taken);
  if (!engine().steady_solver->has_converged())
    return report;
  for (const Observer& observer : engine().observers) {
    observer.quantity.checks().check_if_changed(observer.quantity.at(input_.time.span.lower));
    // Once u has grown far enough, a drift is small beside it, but it still shows here.
    if (observer.budget.defect() > 0.01 + 10 * input_.time.steady_tolerance)
      throw run_error("there is no steady state: the sources and the boundaries do not balance. "
                      "Give Time/End a number.");
  }
  return report;
}

/// A formula that has stopped being valid is the likeliest cause of a failed step, and the clearer
/// message.
void Simulation::explain(const Failure& failure, const double t) const
{
  if (failure.status() != ExitStatus::run_failed)
    return;
  const Step next = schedule_.step(t, input_.time.step.value_or(1e-6 * input_.time.span.width()));
  for (const Quantity* one : quantities()) {
    for (const double fraction : {0.0, 0.5, 1.0})
      if (!is_running_away_)
        one->checks().check_all(one->at(next.time(fraction)));
    const Ranges ranges = one->ranges();
    const Range near = ranges.surroundings();
    if (one->problem().has_nonlinear_storage)
      one->transport().storage().law().check(
          ranges, {ranges.bounds.clamp(near.lower), ranges.bounds.clamp(near.upper)});
  }
}

StepReport Simulation::take_step()
{
  const double t = progress_.time;
  double magnitude = 0;
  for (const Quantity* one : quantities())
    magnitude = std::max(magnitude, one->ranges().seen.magnitude());
  StepReport report;
  try {
    report = engine().integrator.advance(t);
  } catch (const Failure& failure) {
    explain(failure, t);
    throw;
  }
  is_running_away_ =
      report.step.size < 1e-12 * std::abs(t) && report.range.magnitude() > 1.001 * magnitude;
  for (const Quantity* one : quantities())
    if (!is_running_away_)
      one->checks().check_if_changed(one->at(report.step.time(1)));
  return report;
}

StepReport Simulation::advance()
{
  const FlushSubnormals flush;
  is_shown_ = false;
  if (engine().steady_solver)
    return iterate();
  engine().pace.check();
  if (failure_)
    throw Failure(*failure_);
  std::optional<Tree> next_tree;
  StepReport report = refiner_ ? take_resolved_step(next_tree) : take_step();

  progress_.record(report);
  record(report);
  find_passed_rows(report);
  engine().pace.record(report, engine().integrator.stepper(input_.lead()).transfer());
  if (has_varying_data_)
    check_averages();
  if (input_.time.steady_tolerance > 0 && engine().has_come_to_rest(report.step))
    steady_until_ = input_.time.span.upper;
  if (status() != Status::running) { // for the last checkpoint
    show_contents();
    for (Observer& observer : engine().observers)
      observer.rates.present(time_of_data());
  }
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
  is_shown_ = false;
  // A failed attempt may have given the contents the units of its end.
  if (Carrier* carrier = flow().carrier(); carrier != nullptr && !archive.is_restoring())
    carrier->rewind();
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
