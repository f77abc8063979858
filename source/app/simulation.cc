#include "weir/app/simulation.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/problem/averages.h"
#include <fmt/format.h>

namespace weir {
namespace {

/// An instant at the start, long enough to tell "just after it".
Step first_instant(const Schedule& schedule, const TimeSettings& time)
{
  return schedule.step(time.span.lower, 1e-100);
}

} // namespace

Simulation::Simulation(Case input)
    : input_(std::move(input)),
      schedule_(input_.time.span, input_.output.times, input_.output.interval,
                input_.time.breakpoints, input_.output.probe_interval),
      space_(input_, first_instant(schedule_, input_.time)),
      events_(input_.problem, input_.time.span, space_.states),
      stepper_(space_.fluxes(), space_.low_order, *space_.bounds, space_.states, input_.limiter,
               input_.solver),
      integrator_(input_.time, input_.solver, space_.scheme, schedule_, events_,
                  input_.problem.depends_on_time(),
                  input_.limiter.stage_bounds != StageBounds::none, stepper_, space_.low_order,
                  *space_.high_order, space_.states),
      steady_state_(input_.time, input_.solver.linear_method, input_.problem.depends_on_time(),
                    space_.low_order, space_.states),
      pace_(input_.time, space_.low_order),
      probes_(space_.high_order->point_reader(), space_.mesh.dimension(), input_.output.probes,
              input_.file["Output/Probes"].origin, space_.states, progress_.time),
      budget_(
          input_.problem, space_.balance, space_.coefficients,
          [this](const Vector& u) { return space_.local_mass(u); }, space_.u,
          space_.states.least_scale)
{
  input_.problem.cells.reset();
  progress_.time = input_.time.span.lower;
  has_varying_data_ = input_.problem.depends_on_time();
  check_later_times();
  check_averages();
  if (input_.time.is_steady)
    steady_solver_.emplace(input_.problem, input_.time, input_.solver.linear_method,
                           space_.fluxes(), space_.low_order, integrator_, space_.states);
}

/// Finds at once what would otherwise stop the run hours in.
void Simulation::check_later_times()
{
  const Problem& problem = input_.problem;
  const Range& span = input_.time.span;
  if (problem.depends_on_time())
    for (const double fraction : {0.37, 0.71, 1.0})
      space_.checks.check_all(span.at(fraction));
  if (problem.exact_solution) {
    const Regions cells = space_.mesh.cell_regions();
    const Regions centres = cells.points(cells.centre);
    const Vector values = average_over(centres, problem.exact_solution->expression, span.upper);
    if (parallel::any(!std::isfinite(range_of(centres.runs, values).magnitude())))
      cell_averages(space_.mesh, *problem.exact_solution, 1, span.upper);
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
  note(0, space_.initial_accuracy);
  note(1, space_.coefficients.source.formula().accuracy());
  for (const BoundaryPart& part : space_.coefficients.boundary)
    note(2 + part.place().side, part.data().accuracy());
  parallel::max(flags.data(), size_of(flags));
  for (Index k = 0; k < size_of(flags); ++k)
    unsettled_[k].second = unsettled_[k].second || flags[k] > 0;
}

std::vector<std::string> Simulation::warnings() const
{
  std::vector<std::string> all = events_.warnings();
  for (const auto& [origin, is_unsettled] : unsettled_)
    if (is_unsettled)
      all.push_back(origin.prefix() + "this has a feature so narrow that its total may be off by "
                                      "more than 1%. Widen it, or use finer cells.");
  if (!pace_.warning().empty())
    all.push_back(pace_.warning());
  const double unrest = status() != Status::steady ? 0
                        : steady_solver_           ? steady_solver_->distance()
                                                   : steady_state_.unrest();
  if (unrest > input_.time.steady_tolerance)
    all.push_back(fmt::format(
        "u is steady only to about {:.1g} of its range, which is more than Time/Steady tolerance. "
        "The scheme keeps switching at a front that the mesh does not resolve.",
        unrest));
  return all;
}

/// Iterations stand in for time, so that rows and snapshots stay in order.
StepReport Simulation::iterate()
{
  if (progress_.steps == 0) {
    Fluxes initial = space_.low_order.make_fluxes();
    space_.low_order.evaluate(input_.time.span.lower, space_.u, initial);
    budget_.record_steady(initial, space_.u);
  }
  StepReport report = steady_solver_->advance(space_.u);
  report.step = {progress_.time, 1};
  report.end = progress_.time + 1;
  progress_.record(report);
  progress_.range = report.range;
  budget_.record_steady(steady_solver_->fluxes(), space_.u);
  if (!steady_solver_->has_converged())
    return report;
  space_.checks.check_if_changed(input_.time.span.lower);
  // Once u has grown far enough, a drift is small beside it, but it still shows here.
  if (budget_.defect() > 0.01 + 10 * input_.time.steady_tolerance)
    throw run_error("there is no steady state: the sources and the boundaries do not balance. Give "
                    "Time/End a number.");
  return report;
}

StepReport Simulation::advance()
{
  const FlushSubnormals flush;
  if (steady_solver_)
    return iterate();
  pace_.check();
  const double t = progress_.time;
  const double magnitude = space_.states.seen.magnitude();
  StepReport report;
  try {
    report = integrator_.advance(t, space_.u);
  } catch (const Failure& failure) {
    // A formula that has stopped being finite is the likeliest cause, and the clearer message.
    const Step next = schedule_.step(t, input_.time.step.value_or(1e-6 * input_.time.span.width()));
    if (failure.status() == ExitStatus::run_failed && !is_running_away_)
      for (const double fraction : {0.0, 0.5, 1.0})
        space_.checks.check_all(next.time(fraction));
    if (const Range near = space_.states.surroundings();
        failure.status() == ExitStatus::run_failed && space_.storage)
      space_.storage_law->check(
          {space_.states.bounds.clamp(near.lower), space_.states.bounds.clamp(near.upper)});
    throw;
  }
  is_running_away_ =
      report.step.size < 1e-12 * std::abs(t) && report.range.magnitude() > 1.001 * magnitude;
  if (!is_running_away_)
    space_.checks.check_if_changed(report.step.time(1));
  progress_.record(report);
  budget_.record(integrator_.transfer(), space_.u);
  pace_.record(report, integrator_.transfer(), space_.u);
  if (has_varying_data_)
    check_averages();
  if (input_.time.steady_tolerance > 0 &&
      steady_state_.is_reached(report.step, integrator_.transfer(), space_.u))
    steady_until_ = input_.time.span.upper;
  return report;
}

Status Simulation::status() const
{
  if (steady_solver_)
    return steady_solver_->has_converged() ? Status::steady : Status::running;
  if (steady_until_ >= input_.time.span.upper && input_.time.steady_tolerance > 0)
    return Status::steady;
  return progress_.time >= input_.time.span.upper ? Status::finished : Status::running;
}

double Simulation::time_of_data() const
{
  const double first = first_instant(schedule_, input_.time).time(0);
  return steady_solver_ ? first
                        : std::max(progress_.time - 4 * epsilon * std::abs(progress_.time), first);
}

Vector Simulation::present_rates()
{
  if (!steady_solver_) {
    Fluxes fluxes = space_.low_order.make_fluxes();
    space_.low_order.cover_seen_states();
    space_.fluxes().evaluate(time_of_data(), space_.u, fluxes);
    budget_.record_rates(fluxes);
  }
  return budget_.rates();
}

Summary Simulation::summary(const Status status)
{
  Summary summary;
  summary.status = status;
  summary.grid = input_.problem.grid;
  summary.cells = {summary.grid.cells.begin(), summary.grid.cells.begin() + summary.grid.dimension};
  if (!input_.file.mesh_file().empty())
    summary.cells = {space_.mesh.number_count()};
  summary.smallest_width = space_.mesh.smallest_width();
  summary.progress = progress_;
  summary.bounds = space_.states.bounds;
  summary.mass_initial = budget_.initial_mass();
  summary.mass_final = budget_.mass();
  summary.side_names = input_.problem.side_names;
  summary.budget = budget_.totals();
  const Index terms = size_of(summary.side_names) + 1;
  for (const Well& well : input_.problem.wells) {
    summary.wells.emplace_back(well.name, summary.budget[terms + size_of(summary.wells)]);
    summary.well_ends.push_back(well.ends);
  }
  summary.budget.resize(terms);
  summary.mass_defect = budget_.defect();
  summary.is_steady_run = input_.time.is_steady;
  if (status != Status::failed)
    summary.rates.emplace(present_rates()).resize(terms);
  if (input_.problem.exact_solution && status != Status::failed)
    summary.error = error_norms(input_.problem, space_.mesh, *space_.high_order, space_.averages(),
                                input_.time.is_steady ? input_.time.span.upper : progress_.time);
  if (input_.problem.project_velocity || space_.projection->largest_change() > 0)
    summary.velocity_change = space_.projection->largest_change();
  for (const std::string& reason : space_.bounds->reasons())
    if (!reason.empty())
      summary.notes.push_back(reason);
  for (const std::string& warning : warnings())
    summary.notes.push_back(warning);
  return summary;
}

void Simulation::serialise(Archive& archive)
{
  space_.bounds->serialise(archive);
  if (space_.storage)
    space_.storage->serialise(archive);
  integrator_.serialise(archive);
  steady_state_.serialise(archive);
  events_.serialise(archive);
  pace_.serialise(archive);
  budget_.serialise(archive);
  progress_.serialise(archive);
  archive("steady_until", steady_until_);
  bool was_steady_run = !archive.is_restoring() && input_.time.is_steady;
  archive.if_present("steady.is_asked", was_steady_run);
  if (was_steady_run != input_.time.is_steady)
    throw input_error(input_.file["Time/End"].origin,
                      "cannot resume, as only one of this run and the checkpoint's has 'End = "
                      "steady'. Start anew with --overwrite.");
  if (steady_solver_)
    steady_solver_->serialise(archive);
}

} // namespace weir
