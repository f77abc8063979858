#include "weir/time/integrator.h"

#include "weir/base/parallel.h"

#include <fmt/format.h>

namespace weir {
namespace {

/// For the pieces of a fixed step that could not be taken at once.
constexpr double piece_tolerance = 1e-3;
constexpr int most_pieces = 3000;

/// Data that vary in time are sampled at least this often in a run, lest a step jump over an event.
constexpr double least_samples = 25;

} // namespace

Integrator::Integrator(const TimeSettings& settings, const SolverSettings& solver,
                       const Scheme& scheme, const Schedule& schedule, const bool has_varying_data,
                       Stepper& stepper, LowOrderFlux& low_order, const States& states)
    : settings_(settings), solver_tolerance_(solver.tolerance), schedule_(&schedule),
      has_varying_data_(has_varying_data), stepper_(&stepper), low_order_(&low_order),
      states_(&states), automatic_{{named_tableau("merson4"), scheme},
                                   {named_tableau("ssprk4"), scheme},
                                   {named_tableau("esdirk4"), scheme}},
      methods_(automatic_), error_measure_(low_order)
{
  if (settings.method)
    methods_.cheap = methods_.at_fronts = methods_.stiff = {
        settings.step ? *settings.method : settings.method->with_embedding(), scheme};
  else if (settings.step)
    methods_.stiff = {named_tableau("sdirk5"), scheme}; // no explicit stage to amplify rough data
}

Rates Integrator::rates(const Step& step, Vector& u)
{
  Rates rates = low_order_->rates(step.time(0), u);
  // Under error control, a miss costs no more than a rejected step.
  if (low_order_->has_varying_coefficients() ||
      (settings_.step && has_varying_data_ && !low_order_->is_linear()))
    for (const double fraction : {0.5, 1.0})
      rates.include(low_order_->rates(step.time(fraction), u));
  return rates;
}

const Tableau& Integrator::first_method(const double t, Vector& u)
{
  const double size = settings_.step.value_or(0);
  stepper_->begin_step();
  const bool is_stable = size <= methods_.cheap.stable_step(rates(schedule_->step(t, size), u));
  return (is_stable ? methods_.cheap : methods_.stiff).tableau();
}

void Integrator::finish(const Step& step, Vector& u, StepReport& report)
{
  report.is_degraded = !stepper_->finish(step, u) || report.is_degraded;
  report.step = step;
  report.range = stepper_->range();
  report.excursion.include(stepper_->excursion());
}

/// The size to try within `room`, before landing is considered.
double Integrator::controlled_size(const Method& method, const StepControl& control,
                                   const Step& room, Vector& u, Rates& stiffness)
{
  const double span = settings_.span.width();
  double size = std::min(control.proposal(), has_varying_data_ ? span / least_samples : span);
  stiffness = rates({room.start, std::min(size, room.size), room.window}, u);
  const double explicit_limit = automatic_.cheap.stable_step(stiffness);
  if (control.proposal() == infinity)
    size = std::min(size, explicit_limit < infinity ? explicit_limit : 1e-3 * span);
  return std::min(size, method.stable_step(stiffness));
}

/// The attempt's error relative to the tolerance; infinite if it failed.
double Integrator::attempt_error(const Method& method, const Step& step, const double tolerance,
                                 Vector& u)
{
  // What the solves leave over must not keep a run from becoming steady.
  const double finest =
      settings_.steady_tolerance > 0 ? std::min(tolerance, settings_.steady_tolerance) : tolerance;
  const double aim = solver_tolerance_.value_or(1e-3 * finest);
  const double acceptable = solver_tolerance_.value_or(2e-2 * finest);
  stepper_->take_in_data(step, u);
  if (!stepper_->attempt(method.tableau(), step,
                         {aim, acceptable, std::max(acceptable, 2e-2 * tolerance)}, u))
    return infinity;
  // Where a source switches, the step is of first order and the estimate is noise.
  const double error = stepper_->stages().local_error(method.tableau(), step) /
                       (stepper_->source_switches() ? 2000 : 1);
  return error_measure_.relative(error, u, stepper_->attempted_state(),
                                 states_->scale(stepper_->range()), 0.1 * tolerance) /
         tolerance;
}

/// Takes the largest accurate step within `room`. Returns whether that was all of it.
bool Integrator::take_controlled(const Choices& methods, StepControl& control,
                                 const double tolerance, const Step& room, Vector& u,
                                 StepReport& report)
{
  const Method& method = control.prefers_implicit() ? methods.stiff
                         : control.is_held()        ? methods.at_fronts
                                                    : methods.cheap;
  for (;; ++report.rejections) {
    stepper_->begin_step();
    Rates stiffness;
    const double wanted = controlled_size(method, control, room, u, stiffness);
    const double explicit_limit = automatic_.cheap.stable_step(stiffness);
    // The clock resolves little less than this.
    const double least =
        1e-14 * std::max(std::abs(room.start), std::min(explicit_limit, settings_.span.width()));

    // Land exactly, and leave no sliver for the step after.
    Step step{room.start, std::max(wanted, least), room.window};
    const bool lands = step.size >= room.size * (1 - 1e-9);
    const bool is_cut_short = 2 * step.size > room.size;
    if (is_cut_short)
      step.size = lands ? room.size : room.size / 2;

    const double error = attempt_error(method, step, tolerance, u);
    if (!(error <= 1) && wanted > least) {
      control.reject(method.tableau(), step.size, error);
      continue;
    }
    // A jump in the data may force one inaccurate step of the least size, but not many.
    forced_steps_ = wanted > least ? 0 : forced_steps_ + 1;
    if (!(error < infinity) || forced_steps_ > 100)
      throw run_error(
          fmt::format("no step from t = {:.10g} succeeds, down to a size of {:.3g}. The "
                      "solution may grow without limit there.",
                      step.start, step.size));
    control.accept(method.tableau(), step.size, error, is_cut_short);
    if (const double rate = error_measure_.rate_at_fronts(); method.is_explicit())
      control.hold_below(methods.cheap.stable_step_at_fronts(rate) <
                                 methods.cheap.stable_step(stiffness)
                             ? methods.at_fronts.stable_step_at_fronts(rate)
                             : infinity);
    if (methods.cheap.is_explicit() != methods.stiff.is_explicit())
      control.weigh_methods(step.size, stepper_->stages().solver().work(), explicit_limit,
                            error_measure_.is_settling() &&
                                stiffness.diffusion + stiffness.reaction >
                                    10 * stiffness.convection,
                            settings_.span.upper - step.start);
    report.is_implicit = !method.is_explicit();
    finish(step, u, report);
    return lands;
  }
}

bool Integrator::try_whole(const Method& method, const Step& step, const Rates& stiffness,
                           Vector& u)
{
  // The extrapolation's large weights magnify what the stages leave unsolved.
  double magnification = 0;
  for (const double weight : method.tableau().b)
    magnification += std::abs(weight);
  const Tolerance tolerance{solver_tolerance_.value_or(1e-12 / magnification),
                            solver_tolerance_.value_or(1e-9 / magnification),
                            solver_tolerance_.value_or(1e-6)};
  if (!method.is_explicit())
    return stepper_->attempt(method.tableau(), step, tolerance, u);

  // The limiter would keep an unstable step within the bounds, and so hide that it is wrong. A
  // user's choice gets some slack, as the analysis assumes the worst.
  const auto is_stable = [&](const Rates& at, const double slack) {
    const double limit = method.stable_step(at);
    return step.size <= (settings_.method ? 1.5 * std::max(limit, 1 / at.total) : slack * limit);
  };
  return is_stable(stiffness, 1) && stepper_->attempt(method.tableau(), step, tolerance, u) &&
         (low_order_->is_linear() ||
          is_stable(low_order_->rates(step.time(1), stepper_->attempted_state()), 1.5));
}

/// The best flux to be had for a step whose stages fail: the sum over shorter steps that do not.
void Integrator::take_in_pieces(const Step& step, Vector& u, StepReport& report)
{
  split_transfer_ = stepper_->transfer();
  split_transfer_.clear();
  StepControl control;
  StepReport pieces = report;
  Step rest = step;
  bool is_done = false;
  for (int count = 0; !is_done; ++count) {
    if (count < most_pieces) {
      is_done = take_controlled(automatic_, control, piece_tolerance, rest, u, pieces);
    } else {
      stepper_->fall_back(rest, u);
      finish(rest, u, pieces);
      is_done = true;
    }
    split_transfer_.add(1, stepper_->transfer());
    rest = {rest.start + pieces.step.size, rest.size - pieces.step.size, rest.window};
  }
  report.step = step;
  report.range = pieces.range;
  report.excursion = pieces.excursion;
  report.is_degraded = was_split_ = true;
}

void Integrator::take_fixed(const Step& step, Vector& u, StepReport& report)
{
  stepper_->begin_step();
  stepper_->take_in_data(step, u);
  const Rates stiffness = methods_.cheap.is_explicit() ? rates(step, u) : Rates{};
  report.is_implicit = !methods_.cheap.is_explicit();
  bool succeeded = try_whole(methods_.cheap, step, stiffness, u);
  if (!succeeded && !settings_.method) {
    report.is_implicit = true;
    succeeded = try_whole(methods_.stiff, step, stiffness, u);
  }
  if (succeeded)
    finish(step, u, report);
  else
    take_in_pieces(step, u, report);
}

StepReport Integrator::advance(const double t, Vector& u)
{
  StepReport report;
  was_split_ = false;
  const double stop = schedule_->next_stop(t);
  const Step room = schedule_->step(t, (stop - t) - clock_error_);
  bool lands = false;
  if (settings_.step) {
    lands = room.size <= *settings_.step * (1 + 1e-9);
    take_fixed(lands ? room : schedule_->step(t, *settings_.step), u, report);
  } else {
    lands = take_controlled(methods_, control_, settings_.tolerance, room, u, report);
  }

  const double elapsed = report.step.size + clock_error_;
  report.end = lands ? stop : std::min(t + elapsed, stop);
  clock_error_ = report.end == stop ? 0 : elapsed - (report.end - t);
  report.iterations = stepper_->take_iteration_counts();
  return report;
}

void Integrator::serialise(Archive& archive)
{
  control_.serialise(archive);
  archive("clock_error", clock_error_);
  archive("forced_steps", forced_steps_);
}

} // namespace weir
