#include "weir/app/simulation.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/problem/averages.h"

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
      stepper_(space_.fluxes(), space_.low_order, *space_.bounds, space_.states, input_.limiter,
               input_.solver),
      integrator_(input_.time, input_.solver, space_.scheme, schedule_,
                  input_.problem.depends_on_time(), stepper_, space_.low_order, space_.states),
      steady_state_(input_.time, input_.solver.linear_method, input_.problem.depends_on_time(),
                    space_.low_order, space_.states),
      probes_(space_.balance, input_.output.probes, input_.file["Output/Probes"].origin,
              space_.states),
      budget_(space_.balance, space_.coefficients.boundary, space_.u)
{
  progress_.time = input_.time.span.lower;
  check_later_times();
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
    Regions centres = space_.mesh.cell_regions();
    centres.width = {};
    const Vector values = average_over(centres, problem.exact_solution->expression, span.upper);
    if (parallel::any(!std::isfinite(range_of(centres.runs, values).magnitude())))
      cell_averages(space_.mesh, *problem.exact_solution, 1, span.upper);
  }
}

StepReport Simulation::advance()
{
  const FlushSubnormals flush;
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
    throw;
  }
  is_running_away_ =
      report.step.size < 1e-12 * std::abs(t) && report.range.magnitude() > 1.001 * magnitude;
  if (!is_running_away_)
    space_.checks.check_if_changed(report.step.time(1));
  progress_.record(report);
  budget_.record(integrator_.transfer(), space_.u);
  if (input_.time.steady_tolerance > 0 &&
      steady_state_.is_reached(report.step, integrator_.transfer(), space_.u))
    steady_until_ = input_.time.span.upper;
  return report;
}

Status Simulation::status() const
{
  if (steady_until_ >= input_.time.span.upper && input_.time.steady_tolerance > 0)
    return Status::steady;
  return progress_.time >= input_.time.span.upper ? Status::finished : Status::running;
}

Summary Simulation::summary(const Status status)
{
  Summary summary;
  summary.status = status;
  summary.grid = input_.problem.grid;
  summary.progress = progress_;
  summary.bounds = space_.states.bounds;
  summary.mass_initial = budget_.initial_mass();
  summary.mass_final = budget_.mass();
  for (int term = 0; term < Budget::term_count; ++term)
    summary.budget[term] = budget_.total(term);
  summary.mass_defect = budget_.defect();
  if (input_.problem.exact_solution && status != Status::failed)
    summary.error = error_norms(input_.problem, space_.balance, space_.u, progress_.time);
  if (input_.problem.project_velocity || space_.projection->largest_change() > 0)
    summary.velocity_change = space_.projection->largest_change();
  for (const std::string& reason : space_.bounds->reasons())
    if (!reason.empty())
      summary.notes.push_back(reason);
  return summary;
}

void Simulation::serialise(Archive& archive)
{
  space_.bounds->serialise(archive);
  integrator_.serialise(archive);
  steady_state_.serialise(archive);
  budget_.serialise(archive);
  progress_.serialise(archive);
  archive("steady_until", steady_until_);
}

} // namespace weir
