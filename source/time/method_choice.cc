#include "weir/time/method_choice.h"

#include "weir/time/chebyshev.h"

namespace weir {
namespace {

/// Five stages, and the passes for the error and the limiter.
constexpr double plain_work = 7;

/// At its stability limit, a plain step of fourth order is far more accurate than was asked. One of
/// second order must cost this much less to be worth that loss.
constexpr double chebyshev_gain = 2;
/// Evaluations times cells that take less time than the program's start, and are not worth saving.
constexpr double negligible_work = 2e7;

double chebyshev_work(const double size, const double radius)
{
  return Chebyshev::stages_for(size, radius) + 3;
}

} // namespace

void MethodChoice::Rung::enter()
{
  is_on = true;
  saved = 0;
}

/// Trials that each lose L, at intervals of sqrt(L W) in the work W, lose as much as they can be
/// late by. Both are a vanishing share of the run.
void MethodChoice::Rung::leave()
{
  is_on = false;
  work_below = saved > 0 ? 0 : work_below;
  next_trial = work_below + 4 * std::sqrt(std::max(-saved, plain_work) * work_below);
}

void MethodChoice::Rung::serialise(Archive& archive, const std::string& name)
{
  archive.if_present("control." + name, is_on);
  archive.if_present("choice." + name + ".work_below", work_below);
  archive.if_present("choice." + name + ".next_trial", next_trial);
  archive.if_present("choice." + name + ".saved", saved);
}

/// `rate` is the present work per time.
bool MethodChoice::try_implicit(const Attempt& attempt, const double rate, StepControl& control)
{
  const double break_even = implicit_work_ / rate;
  // No step of fourth order is accurate if it changes u by much more than a tenth of its range.
  const bool is_slow = attempt.change * break_even < 0.1 * attempt.size;
  if (!is_slow || !implicit_.is_due(implicit_work_) || attempt.time_left < 2 * break_even)
    return false;
  implicit_.enter();
  control.propose(break_even);
  return true;
}

void MethodChoice::weigh_chebyshev(const Attempt& attempt, StepControl& control)
{
  const double plain_rate = plain_work / attempt.plain_step;
  const double work = chebyshev_work(attempt.size, attempt.radius);
  chebyshev_.saved += (attempt.is_accepted ? plain_rate * attempt.size : 0) - work;
  implicit_.work_below += work;
  chebyshev_size_ = std::min(control.proposal(), attempt.chebyshev_step);
  const double rate = chebyshev_work(chebyshev_size_, attempt.radius) / chebyshev_size_;
  // Half way back, so that it does not flip with every step.
  if (!(std::sqrt(chebyshev_gain) * rate <= plain_rate)) {
    chebyshev_.leave();
    control.propose(attempt.plain_step);
  } else if (attempt.is_accepted) {
    try_implicit(attempt, rate, control);
  }
}

void MethodChoice::weigh_implicit(const Attempt& attempt, StepControl& control)
{
  double rate_below = plain_work / attempt.plain_step;
  if (chebyshev_.is_on)
    rate_below =
        std::min(rate_below, chebyshev_work(chebyshev_size_, attempt.radius) / chebyshev_size_);
  implicit_.saved += (attempt.is_accepted ? rate_below * attempt.size : 0) - attempt.implicit_work;
  if (attempt.is_accepted)
    implicit_work_ = std::max(attempt.implicit_work, 4 * plain_work);
  // Steps that grow fast will soon pay, and one rejection is no trend if they have paid before.
  const bool is_promising =
      attempt.is_accepted
          ? control.proposal() >= 2 * attempt.size
          : implicit_.saved > 0 && 4 * control.proposal() * rate_below > implicit_work_;
  if (control.proposal() * rate_below >= implicit_work_ || is_promising)
    return;
  implicit_.leave();
  if (chebyshev_.is_on)
    control.propose(std::min(control.proposal(), chebyshev_size_));
}

void MethodChoice::weigh(const Attempt& attempt, StepControl& control)
{
  if (kind() == Kind::implicit)
    return weigh_implicit(attempt, control);
  if (kind() == Kind::chebyshev)
    return weigh_chebyshev(attempt, control);

  chebyshev_.work_below += plain_work;
  implicit_.work_below += plain_work;
  const double rate = plain_work / attempt.plain_step;
  if (!attempt.is_accepted || attempt.size < attempt.plain_step / 2 ||
      try_implicit(attempt, rate, control))
    return;
  double size = attempt.plain_step;
  for (int k = 0; k < 3; ++k)
    size = chebyshev_gain * chebyshev_work(size, attempt.radius) / rate;
  if (chebyshev_.is_due(plain_work) && size < attempt.chebyshev_step &&
      attempt.time_left * rate * attempt.cells > negligible_work) {
    chebyshev_.enter();
    control.propose(size);
  }
}

void MethodChoice::serialise(Archive& archive)
{
  chebyshev_.serialise(archive, "chebyshev");
  implicit_.serialise(archive, "implicit");
  archive.if_present("choice.implicit_work", implicit_work_);
  archive.if_present("choice.chebyshev_size", chebyshev_size_);
}

} // namespace weir
