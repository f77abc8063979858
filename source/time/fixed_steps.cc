#include "weir/time/integrator.h"

#include <fmt/format.h>

namespace weir {

namespace {

/// For the pieces of a fixed step that could not be taken at once.
constexpr double piece_tolerance = 1e-3;
constexpr int most_pieces = 3000;
/// Parts of one fixed step between which the data switch.
constexpr int most_parts = 100'000;

} // namespace

bool Integrator::try_whole(const Method& method, const Step& step, const Rates& stiffness,
                           const bool persists)
{
  // The extrapolation's large weights magnify what the stages leave unsolved.
  double magnification = 0;
  for (const double weight : method.tableau().b)
    magnification += std::abs(weight);
  const StageTolerance tolerance{{solver_tolerance_.value_or(1e-12 / magnification),
                                  solver_tolerance_.value_or(1e-9 / magnification),
                                  solver_tolerance_.value_or(1e-6)},
                                 false,
                                 persists};
  if (!method.is_explicit())
    return step.size * stiffness.total <= largest_stiffness &&
           attempt(method, step, stiffness, tolerance) &&
           step.size <= 100 * longest_solvable(step, stiffness);

  // The limiter would keep an unstable step within the bounds, and so hide that it is wrong. A
  // user's choice gets some slack, as the analysis assumes the worst.
  const auto is_stable = [&](const Rates& at, const double slack) {
    const double limit = method.stable_step(at);
    return step.size <= (settings_.method ? 1.5 * std::max(limit, 1 / at.total) : slack * limit);
  };
  return is_stable(stiffness, 1) && attempt(method, step, stiffness, tolerance) &&
         std::all_of(steppers_.begin(), steppers_.end(), [&](const auto& stepper) {
           return stepper->quantity().transport().is_linear() ||
                  is_stable(stepper->attempted_rates(step.time(1)), 1.5);
         });
}

/// The best flux to be had for a step whose stages fail: the sum over shorter steps that do not.
void Integrator::take_in_pieces(const Step& step, StepReport& report)
{
  Control control;
  StepReport pieces = report;
  Step rest = step;
  for (int count = 0; !take_controlled(automatic_, control, piece_tolerance, rest, pieces);) {
    rest = {rest.start + pieces.step.size, rest.size - pieces.step.size, rest.window};
    // A low-order step would leave out the reactions and the flow.
    if (++count == most_parts)
      throw run_error(fmt::format("more than {} pieces are needed in the step from t = "
                                  "{:.8g}. Use a shorter Time/Step, or auto.",
                                  most_parts, step.start));
    if (count == most_pieces && !coupled_) {
      const Rates stiffness = rates(rest);
      limited_.clear();
      for (const auto& stepper : steppers_)
        stepper->fall_back(rest, stiffness);
      finish(rest, pieces);
      break;
    }
  }
  report.range = pieces.range;
  report.excursion = pieces.excursion;
  report.extents = pieces.extents;
  report.is_degraded = true;
}

void Integrator::begin_parts()
{
  if (std::exchange(is_in_parts_, true))
    return;
  for (const auto& stepper : steppers_)
    stepper->begin_parts();
  if (carrier_ != nullptr)
    carrier_->begin_parts();
}

/// A fixed step, or a part of one, in which the data are smooth.
void Integrator::take_smooth(const Step& step, const bool is_part, StepReport& report)
{
  begin_step(step.start);
  for (const auto& stepper : steppers_)
    stepper->take_in_data(step);
  const Rates stiffness = rates(step);

  const bool persists = !is_in_parts_; // a step in parts has no whole to save
  if (is_part)
    begin_parts();
  bool is_implicit = !methods_.cheap.is_explicit();
  bool succeeded = !is_too_stiff_for(methods_.cheap, step.size, stiffness) &&
                   try_whole(methods_.cheap, step, stiffness, persists);
  if (coupled_ && !is_implicit) { // reactions may have become stiff within the step
    succeeded =
        succeeded && step.size * coupled_->kinetic_rate(step.time(1), stiffness.total, true) <= 2;
    succeeded = succeeded || try_whole(additive_, step, stiffness, persists);
  }
  if (!succeeded && !settings_.method) {
    is_implicit = true;
    succeeded = try_whole(methods_.stiff, step, stiffness, persists);
  }
  report.is_implicit = report.is_implicit || is_implicit;
  if (succeeded)
    return finish(step, report);
  begin_step(step.start);
  begin_parts();
  take_in_pieces(step, report);
}

/// A step in which the data switch or pulse is the sum of parts that follow them.
void Integrator::take_fixed(const Step& step, StepReport& report)
{
  is_in_parts_ = false;
  for (const auto& stepper : steppers_)
    stepper->end_parts();
  try {
    Step rest = step;
    for (int count = 0; rest.size > 0; ++count) {
      if (count == most_parts)
        throw run_error(fmt::format("the data switch more than {} times in the step from t = "
                                    "{:.8g}. Use a shorter Time/Step, or auto.",
                                    most_parts, step.start));
      Step part = events_.smooth_part(rest);
      const bool is_part = count > 0 || part.size < step.size;
      if (is_part && count < most_pieces)
        part.size = events_.resolved_size(part, settings_.tolerance);
      take_smooth(part, is_part, report);
      rest = {rest.start + part.size, rest.size - part.size, rest.window};
    }
  } catch (const Failure&) {
    if (is_in_parts_ && carrier_ != nullptr)
      carrier_->undo_parts();
    for (const auto& stepper : steppers_)
      if (is_in_parts_)
        stepper->undo_parts();
    throw;
  }
  report.step = step;
}

} // namespace weir
