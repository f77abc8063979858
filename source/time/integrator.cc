#include "weir/time/integrator.h"

#include "weir/base/parallel.h"

#include <fmt/format.h>

namespace weir {
namespace {

/// For the pieces of a fixed step that could not be taken at once.
constexpr double piece_tolerance = 1e-3;
constexpr int most_pieces = 3000;

/// Parts of one fixed step between which the data switch.
constexpr int most_parts = 100'000;

/// How often a step may carry the range of u through a face. The new state is a difference of such
/// amounts, and is left with their round-off.
constexpr double most_throughput = 1e7;

/// In tolerances: the most that an implicit step may err by in any cell, which is 0.05% of the
/// range by default. A well makes the change look rough, and so would excuse a step of any size.
constexpr double cell_error = 100;

} // namespace

Integrator::Integrator(const TimeSettings& settings, const SolverSettings& solver,
                       const Scheme& scheme, const Schedule& schedule, Events& events,
                       const bool has_varying_data, const bool has_bounded_stages, Stepper& stepper,
                       LowOrderFlux& low_order, HighOrderFlux& high_order, const States& states)
    : settings_(settings), solver_tolerance_(solver.tolerance), schedule_(&schedule),
      events_(&events), has_varying_data_(has_varying_data), stepper_(&stepper),
      low_order_(&low_order), states_(&states), automatic_{{named_tableau("merson4"), scheme},
                                                           {named_tableau("ssprk4"), scheme},
                                                           {named_tableau("rkc2"), scheme},
                                                           {named_tableau("esdirk4"), scheme}},
      methods_(automatic_), error_measure_(low_order, high_order),

      // On any cells, diffusion has complex eigenvalues, which leave the narrow region of rkc2.
      may_stabilise_(!has_bounded_stages && !scheme.is_cweno())
{
  if (settings.method)
    methods_.cheap = methods_.at_fronts = methods_.stabilised = methods_.stiff = {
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

/// The longest step that double precision can take, judged by the attempt just made.
double Integrator::longest_solvable(const Step& step, const Rates& stiffness) const
{
  const double longest = longest_step / stiffness.total;
  if (step.size * stiffness.total < 1e-3 * most_throughput)
    return longest;
  const double throughput = low_order_->balance().largest_throughput(stepper_->transfer()) /
                            std::max(states_->seen.magnitude(), stepper_->range().magnitude());
  return throughput > 0 ? std::min(longest, step.size * most_throughput / throughput) : longest;
}

/// The step to try within `room`. It is cut short if something other than the error ends it.
Step Integrator::next_attempt(const Method& method, const Control& control, const double tolerance,
                              const Step& room, Vector& u, Rates& stiffness, bool& is_cut_short)
{
  // Twice as far as this step may go, to leave no sliver for the one after.
  const double proposal = control.size.proposal();
  Step step = events_->smooth_part({room.start, std::min(2 * proposal, room.size), room.window});
  const double free = step.size;
  step.size =
      events_->resolved_size({step.start, std::min(proposal, free), step.window}, tolerance);
  is_cut_short = step.size < proposal;

  stiffness = rates(step, u);
  const double explicit_limit = automatic_.cheap.stable_step(stiffness);
  const double span = settings_.span.width();
  if (proposal == infinity)
    step.size = std::min(step.size, explicit_limit < infinity ? explicit_limit : 1e-3 * span);
  step.size = std::min(step.size, method.stable_step(stiffness));
  // The clock resolves little less than this.
  step.size = std::max(step.size, 1e-14 * std::abs(room.start));
  if (2 * step.size > free * (1 + 1e-9)) {
    step.size = step.size >= free * (1 - 1e-9) ? free : free / 2;
    is_cut_short = true;
  }
  return step;
}

ErrorMeasure::Verdict Integrator::attempt(const Method& method, const Step& step,
                                          const Rates& stiffness, const double tolerance, Vector& u)
{
  // What the solves leave over must not keep a run from becoming steady.
  const double finest = settings_.steady_tolerance > 0 && !settings_.is_steady
                            ? std::min(tolerance, settings_.steady_tolerance)
                            : tolerance;
  const double aim = solver_tolerance_.value_or(1e-3 * finest);
  const double acceptable = solver_tolerance_.value_or(2e-2 * finest);
  stepper_->take_in_data(step, u);
  // The clock may not resolve a stable step.
  if (step.size > 2 * method.stable_step(stiffness) ||
      !stepper_->attempt(method, step, stiffness,
                         {aim, acceptable, std::max(acceptable, 2e-2 * tolerance), true}, u))
    return {};
  using Kind = ErrorMeasure::Kind;
  const Kind kind =
      !method.is_chebyshev() ? Kind::embedded
      : stiffness.convection == 0 && (stiffness.reaction == 0 || low_order_->is_linear())
          ? Kind::fading
          : Kind::sharp;
  const double scale = states_->scale(stepper_->range());
  ErrorMeasure::Verdict verdict =
      error_measure_(kind, stepper_->local_error(method, step, u), u, stepper_->attempted_state(),
                     stepper_->transfer(), scale, tolerance);
  if (!(verdict.error <= 1))
    return verdict;
  const Stepper::Outcome outcome = stepper_->assess(method, step, u);
  verdict.change = outcome.change / scale;
  verdict.error = std::max(verdict.error, outcome.distortion);
  // The mesh errs as much where a step takes a front about a cell further, or melts one.
  if (step.size * (low_order_->storage() != nullptr ? stiffness.convection : stiffness.total) > 2)
    verdict.error = std::max(verdict.error, outcome.error / (cell_error * tolerance * scale));
  return verdict;
}

const Method& Integrator::chosen(const Choices& methods, const Control& control)
{
  switch (control.method.kind()) {
  case MethodChoice::Kind::implicit: return methods.stiff;
  case MethodChoice::Kind::chebyshev: return methods.stabilised;
  default: return control.size.is_held() ? methods.at_fronts : methods.cheap;
  }
}

void Integrator::weigh(const Step& step, const Rates& stiffness,
                       const ErrorMeasure::Verdict& verdict, const bool is_accepted,
                       Control& control) const
{
  const Method& stabilised = automatic_.stabilised;
  // A steep sink's guard holds a stage's rate for the whole step, which is too long here.
  const bool may_stabilise =
      may_stabilise_ &&
      low_order_->source().steep_zones({step.time(0), step.time(1)}, step.size).empty();
  control.method.weigh({step.size, is_accepted, stepper_->stages().implicit_work(), verdict.change,
                        settings_.span.upper - step.start,
                        static_cast<double>(low_order_->balance().mesh().global_count()),
                        automatic_.cheap.stable_step(stiffness),
                        may_stabilise ? stabilised.stable_step(stiffness) : 0,
                        stabilised.spectral_radius(stiffness)},
                       control.size);
}

/// A state that the longest step leaves as it is stays so while the data do. Its fluxes go on,
/// unless they are as small as what is left of its change.
void Integrator::rest_if_settled(const Step& room, const double longest, const double change,
                                 const double tolerance, StepReport& report)
{
  Step& step = report.step;
  if (step.size <= longest / 2 || step.size >= room.size || change >= 0.02 * tolerance ||
      !events_->is_still({room.start, room.size, step.window}))
    return;
  const double throughput = low_order_->balance().largest_throughput(stepper_->transfer());
  if (throughput > 1e3 * std::max(change * states_->scale(), epsilon * states_->seen.magnitude()))
    stepper_->prolong(room.size / step.size);
  step.size = room.size;
}

/// Takes the largest accurate step within `room`. Returns whether that was all of it.
bool Integrator::take_controlled(const Choices& methods, Control& control, const double tolerance,
                                 const Step& room, Vector& u, StepReport& report)
{
  const bool has_choice = methods.cheap.is_explicit() != methods.stiff.is_explicit();
  for (int rejections = 0;; ++rejections, ++report.rejections) {
    const Method& method = chosen(methods, control);
    stepper_->begin_step();
    Rates stiffness;
    bool is_cut_short = false;
    const Step step = next_attempt(method, control, tolerance, room, u, stiffness, is_cut_short);
    const ErrorMeasure::Verdict verdict = attempt(method, step, stiffness, tolerance, u);

    // A jump in the data may force one inaccurate step of the least size, but not many.
    const bool is_least = step.size <= 2e-14 * std::abs(step.start) || rejections > 200;
    const bool is_clocked_out =
        has_choice && automatic_.cheap.stable_step(stiffness) < 1e-12 * std::abs(step.start);
    const bool is_accepted =
        verdict.error <= 1 || (is_least && !(is_clocked_out && method.is_explicit()));
    forced_steps_ = is_least ? forced_steps_ + 1 : 0;
    if (is_accepted && (!(verdict.error < infinity) || forced_steps_ > 100)) {
      forced_steps_ = 0;
      throw run_error(
          fmt::format("no step from t = {:.10g} succeeds, down to a size of {:.3g}. The "
                      "solution may grow without limit there.",
                      step.start, step.size));
    }
    if (is_accepted)
      control.size.accept(method.tableau(), step.size, verdict.error, is_cut_short);
    else
      control.size.reject(method.tableau(), step.size, verdict.error);
    if (has_choice)
      weigh(step, stiffness, verdict, is_accepted, control);
    if (is_clocked_out)
      control.method.force_implicit();
    if (!is_accepted)
      continue;

    report.is_implicit = !method.is_explicit();
    // A front that has come to rest no longer shows in the change, but must stay at rest.
    if (const double rate =
            settings_.steady_tolerance > 0 ? stiffness.convection : verdict.rate_at_fronts;
        !report.is_implicit && !method.is_chebyshev() &&
        control.method.kind() == MethodChoice::Kind::plain)
      control.size.hold_below(methods.cheap.stable_step_at_fronts(rate) <
                                      methods.cheap.stable_step(stiffness)
                                  ? methods.at_fronts.stable_step_at_fronts(rate)
                                  : infinity);
    const double longest = report.is_implicit ? longest_solvable(step, stiffness) : infinity;
    control.size.propose(std::min(control.size.proposal(), longest));
    finish(step, u, report);
    rest_if_settled(room, longest, verdict.change, tolerance, report);
    return report.step.size == room.size;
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
                            solver_tolerance_.value_or(1e-6), false,
                            !was_split_}; // a step in parts has no whole to save
  if (!method.is_explicit())
    return step.size * stiffness.total <= longest_step &&
           stepper_->attempt(method, step, stiffness, tolerance, u) &&
           step.size <= 100 * longest_solvable(step, stiffness);

  // The limiter would keep an unstable step within the bounds, and so hide that it is wrong. A
  // user's choice gets some slack, as the analysis assumes the worst.
  const auto is_stable = [&](const Rates& at, const double slack) {
    const double limit = method.stable_step(at);
    return step.size <= (settings_.method ? 1.5 * std::max(limit, 1 / at.total) : slack * limit);
  };
  return is_stable(stiffness, 1) && stepper_->attempt(method, step, stiffness, tolerance, u) &&
         (low_order_->is_linear() ||
          is_stable(low_order_->rates(step.time(1), stepper_->attempted_state()), 1.5));
}

void Integrator::add_to_split()
{
  if (std::exchange(was_split_, true))
    split_transfer_.add(1, stepper_->transfer());
  else
    split_transfer_ = stepper_->transfer();
}

/// The best flux to be had for a step whose stages fail: the sum over shorter steps that do not.
void Integrator::take_in_pieces(const Step& step, Vector& u, StepReport& report)
{
  Control control;
  StepReport pieces = report;
  Step rest = step;
  bool is_done = false;
  for (int count = 0; !is_done; ++count) {
    if (count < most_pieces) {
      is_done = take_controlled(automatic_, control, piece_tolerance, rest, u, pieces);
    } else {
      stepper_->fall_back(rest, rates(rest, u), u);
      finish(rest, u, pieces);
      is_done = true;
    }
    add_to_split();
    rest = {rest.start + pieces.step.size, rest.size - pieces.step.size, rest.window};
  }
  report.range = pieces.range;
  report.excursion = pieces.excursion;
  report.is_degraded = true;
}

/// A fixed step, or a part of one, in which the data are smooth.
void Integrator::take_smooth(const Step& step, const bool is_part, Vector& u, StepReport& report)
{
  stepper_->begin_step();
  stepper_->take_in_data(step, u);
  const Rates stiffness = rates(step, u);
  bool is_implicit = !methods_.cheap.is_explicit();
  bool succeeded = try_whole(methods_.cheap, step, stiffness, u);
  if (!succeeded && !settings_.method) {
    is_implicit = true;
    succeeded = try_whole(methods_.stiff, step, stiffness, u);
  }
  report.is_implicit = report.is_implicit || is_implicit;
  if (!was_split_ && (is_part || !succeeded))
    stepper_->save(u, before_split_);
  if (!succeeded) {
    take_in_pieces(step, u, report);
    return;
  }
  finish(step, u, report);
  if (is_part)
    add_to_split();
}

/// A step in which the data switch or pulse is the sum of parts that follow them.
void Integrator::take_fixed(const Step& step, Vector& u, StepReport& report)
{
  Step rest = step;
  for (int count = 0; rest.size > 0; ++count) {
    if (count == most_parts)
      throw run_error(fmt::format("the data switch more than {} times in the step from t = {:.8g}. "
                                  "Use a shorter Time/Step, or auto.",
                                  most_parts, step.start));
    Step part = events_->smooth_part(rest);
    const bool is_part = count > 0 || part.size < step.size;
    if (is_part && count < most_pieces)
      part.size = events_->resolved_size(part, settings_.tolerance);
    take_smooth(part, is_part, u, report);
    rest = {rest.start + part.size, rest.size - part.size, rest.window};
  }
  report.step = step;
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
    try {
      take_fixed(lands ? room : schedule_->step(t, *settings_.step), u, report);
    } catch (const Failure&) {
      if (was_split_)
        stepper_->restore(before_split_, u);
      throw;
    }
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
  control_.size.serialise(archive);
  control_.method.serialise(archive);
  archive("clock_error", clock_error_);
  archive("forced_steps", forced_steps_);
}

} // namespace weir
