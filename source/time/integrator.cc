#include "weir/time/integrator.h"

#include "weir/base/simd.h"

#include <fmt/format.h>

namespace weir {

namespace {

/// The most that a step may carry through a face, in multiples of the size of u. The new state is a
/// difference of such amounts, and is left with their round-off.
constexpr double most_throughput = 1e7;

/// In tolerances: what a step may change the head by in error. Its errors decay instead of adding
/// up, so it may have that of a whole run, and the estimate overstates it several times.
constexpr double head_tolerances = 20;

/// The widest stencil among those of the quantities that move.
Scheme strictest_scheme(const std::vector<Quantity*>& quantities)
{
  const auto width = [](const Quantity* one) {
    return one->problem().moves() ? one->scheme().radius() : 0;
  };
  return (*std::max_element(
              quantities.begin(), quantities.end(),
              [&](const Quantity* a, const Quantity* b) { return width(a) < width(b); }))
      ->scheme();
}

/// An error that is no number counts as infinite.
double worse_of(const double error, const double other)
{
  if (std::isnan(other))
    return infinity;
  return std::max(error, other);
}

} // namespace

Integrator::Integrator(const TimeSettings& settings, const LimiterSettings& limiter,
                       const SolverSettings& solver, const Schedule& schedule, Mixture& mixture)
    : settings_(settings), solver_tolerance_(solver.tolerance), schedule_(&schedule),
      events_(mixture.quantities(), settings.span), carrier_(mixture.carrier()),
      has_reactions_(mixture.kinetics() != nullptr), errors_(mixture.quantities().size()),
      verdicts_(errors_.size()), scheme_(strictest_scheme(mixture.quantities())),
      additive_(additive_tableau(), scheme_), automatic_{{named_tableau("merson4"), scheme_},
                                                         {named_tableau("ssprk4"), scheme_},
                                                         {named_tableau("rkc2"), scheme_},
                                                         {named_tableau("esdirk4"), scheme_}},
      methods_(automatic_),
      // On any cells, diffusion has complex eigenvalues, which leave the narrow region of rkc2.
      may_stabilise_(limiter.stage_bounds == StageBounds::none && !scheme_.is_cweno() &&
                     carrier_ == nullptr)
{

  if (settings.method)
    methods_.cheap = methods_.at_fronts = methods_.stabilised = methods_.stiff = {
        settings.step ? *settings.method : settings.method->with_embedding(), scheme_};
  else if (settings.step && !(carrier_ != nullptr && carrier_->is_stiff()))
    methods_.stiff = {named_tableau("sdirk5"), scheme_}; // no explicit stage to amplify rough data

  std::vector<Stepper*> all;
  for (Quantity* quantity : mixture.quantities()) {
    all.push_back(
        steppers_.emplace_back(std::make_unique<Stepper>(*quantity, limiter, solver)).get());
    // Data may change the rates through u. Under error control, that costs only a rejected step.
    const Transport& transport = quantity->transport();
    has_varying_rates_ =
        has_varying_rates_ || transport.has_varying_coefficients() ||
        (settings.step && quantity->problem().depends_on_time() && !transport.is_linear());
  }
  limited_.reserve(all.size());
  if (mixture.is_coupled())
    coupled_.emplace(mixture, std::move(all), solver.linear_method);
}

Rates Integrator::rates(const Step& step)
{
  Rates largest;
  const int parts = has_varying_rates_ && carrier_ == nullptr ? 2 : 0;
  for (const auto& stepper : steppers_) {
    Quantity& quantity = stepper->quantity();
    largest.include(quantity.transport().rates(step, parts, quantity.ranges(), quantity.content()));
  }
  if (coupled_)
    largest.kinetics = coupled_->kinetic_rate(step.time(0), largest.total);
  return largest;
}

void Integrator::begin_step(const double t)
{
  for (const auto& stepper : steppers_)
    stepper->begin_step();
  if (coupled_)
    coupled_->begin_step(schedule_->step(t, 0).time(0));
}

/// Whether an explicit method must leave the reactions to the additive one. Up to this size, it is
/// accurate for them, and far inside its limit.
bool Integrator::is_too_stiff_for(const Method& method, const double size,
                                  const Rates& stiffness) const
{
  return coupled_ && method.is_explicit() &&
         (size * stiffness.kinetics > 1 + 1e-9 || coupled_->is_always_stiff());
}

const Tableau& Integrator::first_method(const double t)
{
  const double size = settings_.step.value_or(0);
  begin_step(t);
  const bool is_stable = size <= methods_.cheap.stable_step(rates(schedule_->step(t, size)));
  return (is_stable ? methods_.cheap : methods_.stiff).tableau();
}

DenseOutput::Values Integrator::observed(Vector& (*const contents)(Stepper&)) const
{
  DenseOutput::Values values;
  for (const auto& stepper : steppers_)
    values.push_back(&stepper->quantity().values(contents(*stepper)));
  if (carrier_ != nullptr)
    values.push_back(&carrier_->head());
  return values;
}

void Integrator::finish_dense_output()
{
  dense_.add_unlimited_end(
      observed([](Stepper& own) -> Vector& { return own.unlimited_content(); }));
  const DenseOutput::Values ends =
      observed([](Stepper& own) -> Vector& { return own.attempted_content(); });
  dense_.add_end(ends);
  for (Index k = 0; k < size_of(steppers_); ++k)
    if (const LocalBounds* local = steppers_[k]->quantity().local_bounds())
      dense_.keep_within(k, local->reach(), *ends[k]);
}

/// The unlimited step, stage by stage for all quantities. Returns whether it succeeded.
bool Integrator::attempt(const Method& method, const Step& step, const Rates& stiffness,
                         const StageTolerance& tolerance)
{
  limited_.clear();
  if (coupled_)
    coupled_->begin_attempt(step);
  Index stages = 0;
  for (const auto& stepper : steppers_)
    stages = stepper->begin_attempt(method, step, stiffness, coupled_.has_value());
  dense_.clear();
  if (!settings_.is_steady && !schedule_->rows_within(step.start, step.start + step.size).empty())
    dense_.begin(method.tableau(), stages > 0 ? steppers_[0]->stages().times() : Vector(),
                 observed([](Stepper& own) -> Vector& { return own.quantity().content(); }));
  for (Index stage = 0; stage < stages; ++stage) {
    if (!(coupled_ ? coupled_->take(method, step, stage, tolerance)
                   : std::all_of(steppers_.begin(), steppers_.end(), [&](const auto& stepper) {
                       return stepper->take_stage(stage, tolerance);
                     })))
      return false;
    if (dense_.is_on())
      dense_.add_stage(stage,
                       observed([](Stepper& own) -> Vector& { return own.stages().state(); }));
  }
  if (coupled_)
    coupled_->end_attempt(method, step);

  Stepper::Attempt worst = Stepper::Attempt::done;
  for (const auto& stepper : steppers_)
    worst = std::max(worst, stepper->end_attempt());
  if (worst != Stepper::Attempt::to_repeat)
    return worst == Stepper::Attempt::done;
  begin_step(step.start);
  return attempt(method, step, stiffness, tolerance);
}

void Integrator::limit(const Step& step)
{
  if (!limited_.empty())
    return;
  for (const auto& stepper : steppers_)
    limited_.push_back(stepper->limit());
  if (coupled_)
    coupled_->limit(step, limited_);
}

void Integrator::finish(const Step& step, StepReport& report)
{
  limit(step);
  if (dense_.is_on())
    finish_dense_output();
  if (has_reactions_) {
    const Vector extents = coupled_->total_extents();
    report.extents.resize(extents.size());
    add_scaled(size_of(extents), 1, extents.data(), report.extents.data());
  }
  report.step = step;
  report.range = {};
  for (const auto& stepper : steppers_) {
    report.is_degraded = !stepper->finish() || report.is_degraded;
    report.range.include(stepper->range());
    report.excursion.include(stepper->excursion());
  }
  if (carrier_ != nullptr)
    carrier_->finish();
}

/// The longest step that double precision can take, judged by the attempt just made.
double Integrator::longest_solvable(const Step& step, const Rates& stiffness) const
{
  double longest = largest_stiffness / stiffness.total;
  if (step.size * stiffness.total >= 1e-3 * most_throughput)
    for (const auto& stepper : steppers_)
      longest = std::min(longest, step.size * most_throughput / stepper->throughput());
  return longest;
}

Integrator::Plan Integrator::next_attempt(const Method& method, const Control& control,
                                          const double tolerance, const Step& room)
{
  // Twice as far as this step may go, to leave no sliver for the one after.
  const double proposal = control.size.proposal();
  Step step = events_.smooth_part({room.start, std::min(2 * proposal, room.size), room.window});
  const double free = step.size;
  step.size = events_.resolved_size({step.start, std::min(proposal, free), step.window}, tolerance);
  bool is_cut_short = step.size < proposal;
  const Rates stiffness = rates(step);
  const double explicit_limit = automatic_.cheap.stable_step(stiffness);
  const double span = settings_.span.width();
  if (proposal == infinity)
    step.size = std::min(step.size, explicit_limit < infinity ? explicit_limit : 1e-3 * span);
  const Method& taken =
      is_too_stiff_for(method, std::min(step.size, method.stable_step(stiffness)), stiffness)
          ? additive_
          : method;
  step.size = std::min(step.size, taken.stable_step(stiffness));
  // The clock resolves little less than this.
  step.size = std::max(step.size, 1e-14 * std::abs(room.start));
  if (2 * step.size > free * (1 + 1e-9)) {
    step.size = step.size >= free * (1 - 1e-9) ? free : free / 2;
    is_cut_short = true;
  }
  return {&taken, step, stiffness, is_cut_short};
}

StageTolerance Integrator::stage_tolerance(const Control& control, const double tolerance) const
{
  // What the solves leave over must not keep a run from becoming steady.
  const bool must_settle = settings_.steady_tolerance > 0 && !settings_.is_steady;
  const double finest = must_settle ? std::min(tolerance, settings_.steady_tolerance) : tolerance;
  // A step that changes nothing may still err by 2% of the tolerance, and so may its solves. Where
  // the mesh excuses a larger error, they may add a hundredth to that.
  const double excused = must_settle ? 0 : 0.01 * std::min(control.last_error, 100 * tolerance);
  // Nor may they stir a state that is at rest.
  const double needed = std::min(1e-3 * finest, 0.1 * control.last_error);
  const double aim = solver_tolerance_.value_or(std::max(needed, excused));
  const double acceptable = solver_tolerance_.value_or(std::max(20 * needed, 2 * excused));
  return {{aim, acceptable, std::max(acceptable, 2e-2 * tolerance)}, true};
}

ErrorMeasure::Verdict Integrator::judged_attempt(const Plan& plan, const Control& control,
                                                 const double tolerance)
{
  const Method& method = *plan.method;
  const Step& step = plan.step;
  const Rates& stiffness = plan.stiffness;
  for (const auto& stepper : steppers_)
    stepper->take_in_data(step);
  // The clock may not resolve a stable step.
  if (step.size > 2 * method.stable_step(stiffness) ||
      !attempt(method, step, stiffness, stage_tolerance(control, tolerance)))
    return {};

  if (coupled_)
    coupled_->estimate_errors(method, step, errors_);
  const double flow_error = carrier_ != nullptr ? carrier_->error(method.tableau().error_weights) /
                                                      (head_tolerances * tolerance)
                                                : 0;
  bool passes = flow_error <= 1;
  for (Index k = 0; k < size_of(steppers_); ++k) {
    verdicts_[k] = steppers_[k]->judge(
        method, coupled_ ? errors_[k] : steppers_[k]->estimate_error(), tolerance);
    passes = passes && verdicts_[k].error <= 1;
  }
  if (passes)
    limit(step);

  ErrorMeasure::Verdict worst{worse_of(0, flow_error)};
  for (Index k = 0; k < size_of(steppers_); ++k) {
    ErrorMeasure::Verdict& own = verdicts_[k];
    if (passes)
      steppers_[k]->judge_limited(method, tolerance, own);
    worst.error = worse_of(worst.error, own.error);
    worst.change = std::max(worst.change, own.change);
    worst.estimate = std::max(worst.estimate, own.estimate);
    worst.rate_at_fronts = std::max(worst.rate_at_fronts, own.rate_at_fronts);
  }
  return worst;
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
  bool may_stabilise = may_stabilise_ && !is_too_stiff_for(automatic_.stabilised, 0, stiffness);
  double work = coupled_ ? coupled_->implicit_work() : 0;
  for (const auto& stepper : steppers_) {
    may_stabilise = may_stabilise && !stepper->stages().equation().depends_on_step(
                                         stepper->quantity().ranges(), step);
    work += stepper->stages().implicit_work() / static_cast<double>(steppers_.size());
  }
  const Method& stabilised = automatic_.stabilised;
  control.method.weigh({step.size, is_accepted, work, verdict.change,
                        settings_.span.upper - step.start,
                        static_cast<double>(steppers_[0]->quantity().mesh().global_count()),
                        automatic_.cheap.stable_step(stiffness),
                        may_stabilise ? stabilised.stable_step(stiffness) : 0,
                        stabilised.spectral_radius(stiffness)},
                       control.size);
}

/// After an explicit step in which fronts moved at this rate.
void Integrator::hold_at_fronts(const Choices& methods, const Plan& plan, const double rate,
                                Control& control) const
{
  if (plan.method->is_chebyshev() || control.method.kind() != MethodChoice::Kind::plain)
    return;
  const bool is_additive = plan.method->is_additive();
  const Method& cheap = is_additive ? additive_ : methods.cheap;
  control.size.hold_below(
      cheap.stable_step_at_fronts(rate) < cheap.stable_step(plan.stiffness)
          ? (is_additive ? additive_ : methods.at_fronts).stable_step_at_fronts(rate)
          : infinity);
}

/// Takes the largest accurate step within `room`. Returns whether that was all of it.
bool Integrator::take_controlled(const Choices& methods, Control& control, const double tolerance,
                                 const Step& room, StepReport& report)
{
  const bool has_choice = methods.cheap.is_explicit() != methods.stiff.is_explicit();
  for (int rejections = 0;; ++rejections, ++report.rejections) {
    begin_step(room.start);
    const Plan plan = next_attempt(chosen(methods, control), control, tolerance, room);
    const auto& [taken, step, stiffness, is_cut_short] = plan;
    const Method& method = *taken;
    const ErrorMeasure::Verdict verdict = judged_attempt(plan, control, tolerance);

    // A jump in the data may force one inaccurate step of the least size, but not many.
    const bool is_least = step.size <= 2e-14 * std::abs(step.start) || rejections > 200;
    const bool is_below_time_resolution =
        has_choice && automatic_.cheap.stable_step(stiffness) < 1e-12 * std::abs(step.start);
    const bool is_accepted =
        verdict.error <= 1 || (is_least && !(is_below_time_resolution && method.is_explicit()));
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
    else if (!method.is_explicit() && step.window.lower >= step.start && verdict.error < infinity)
      control.size.reject_after_jump(step.size, verdict.error);
    else
      control.size.reject(method.tableau(), step.size, verdict.error);
    if (has_choice)
      weigh(step, stiffness, verdict, is_accepted, control);
    if (is_below_time_resolution)
      control.method.force_implicit();
    if (!is_accepted)
      continue;

    report.is_implicit = !method.is_explicit();
    control.last_error = verdict.estimate;
    // A front that has come to rest no longer shows in the change, but must stay at rest.
    if (!report.is_implicit)
      hold_at_fronts(methods, plan,
                     settings_.steady_tolerance > 0 ? stiffness.convection : verdict.rate_at_fronts,
                     control);
    const double longest = report.is_implicit ? longest_solvable(step, stiffness) : infinity;
    control.size.propose(std::min(control.size.proposal(), longest));
    finish(step, report);

    // A state that the longest step leaves as it is stays so while the data do.
    if (step.size > longest / 2 && step.size < room.size && verdict.change < 0.02 * tolerance &&
        !has_reactions_ && carrier_ == nullptr &&
        events_.is_still({room.start, room.size, step.window})) {
      for (const auto& stepper : steppers_)
        stepper->prolong(room.size / step.size, verdict.change);
      report.step.size = room.size;
    }
    return report.step.size == room.size;
  }
}

StepReport Integrator::advance(const double t)
{
  StepReport report;
  const double stop = schedule_->next_stop(t);
  const Step room = schedule_->step(t, (stop - t) - clock_error_);
  bool lands = false;
  if (settings_.step) {
    lands = room.size <= *settings_.step * (1 + 1e-9);
    take_fixed(lands ? room : schedule_->step(t, *settings_.step), report);
  } else {
    lands = take_controlled(methods_, control_, settings_.tolerance, room, report);
  }

  const double elapsed = report.step.size + clock_error_;
  report.end = lands ? stop : std::min(t + elapsed, stop);
  clock_error_ = report.end == stop ? 0 : elapsed - (report.end - t);
  for (const auto& stepper : steppers_)
    report.iterations.add(stepper->take_iteration_counts());
  report.iterations.stage += coupled_ ? coupled_->take_iteration_count() : 0;
  return report;
}

void Integrator::serialise(Archive& archive)
{
  control_.size.serialise(archive);
  control_.method.serialise(archive);
  archive.if_present("control.last_error", control_.last_error);
  archive("clock_error", clock_error_);
  archive("forced_steps", forced_steps_);
  events_.serialise(archive);
}

} // namespace weir
