#include "weir/time/step_control.h"

namespace weir {
namespace {

/// An estimate says little about a step that is much longer or shorter than its own.
constexpr double largest_growth = 4;
constexpr double largest_cut = 10;

/// The error of an embedded method of order p goes with the step to the power p + 1. Aiming a tenth
/// lower costs less than the rejections that it saves.
double accurate_step(const Tableau& tableau, const double size, const double error)
{
  // On a ladder of values, so that round-off in the solution does not feed back into the steps.
  const double log_error = std::round(8 * std::log2(std::max(error, 1e-30))) / 8;
  return 0.9 * size * std::exp2(-log_error / (tableau.embedded_order + 1));
}

} // namespace

void StepControl::reject(const Tableau& tableau, const double size, const double error)
{
  proposal_ = error < infinity ? std::max(accurate_step(tableau, size, error), size / largest_cut)
                               : size / largest_growth;
  // An error that falls slower than its order says, as at a kink, takes a second rejection to show.
  if (std::exchange(growth_, 1) == 1)
    proposal_ = std::min(proposal_, size / 2);
}

void StepControl::accept(const Tableau& tableau, const double size, const double error,
                         const bool was_cut_short)
{
  double next =
      std::min(accurate_step(tableau, size, error), std::min(growth_, largest_growth) * size);
  // What made one step fail is likely to be there for the next few.
  growth_ = std::clamp(growth_ * growth_, std::exp2(1.0 / 16), largest_growth);
  // A new size means a new matrix, which a small gain does not pay for.
  if (!tableau.is_explicit() && next > 0.9 * size && next < 1.2 * size)
    next = size;
  proposal_ =
      was_cut_short && next >= size && proposal_ < infinity ? std::max(proposal_, next) : next;
}

void StepControl::hold_below(const double size)
{
  proposal_ = std::min(proposal_, size);
  is_held_ = size < infinity;
}

void StepControl::serialise(Archive& archive)
{
  archive("control.proposal", proposal_);
  archive("control.held", is_held_);
  archive.if_present("control.growth", growth_);
}

void MethodChoice::weigh(const Attempt& attempt, StepControl& control)
{
  const double explicit_rate = attempt.explicit_work / attempt.stable_step;
  if (!is_implicit_) {
    explicit_work_ += attempt.explicit_work;
    const double break_even = implicit_work_ / explicit_rate;
    // No step of fourth order is accurate if it changes u by much more than a tenth of its range.
    const bool is_slow = attempt.change * break_even < 0.1 * attempt.size;
    if (attempt.is_accepted && attempt.size > attempt.stable_step / 2 && is_slow &&
        explicit_work_ >= std::max(next_trial_, implicit_work_) &&
        attempt.time_left > 2 * break_even) {
      is_implicit_ = true;
      next_trial_ = 2 * explicit_work_;
      saved_ = 0;
      control.propose(break_even);
    }
    return;
  }

  saved_ += (attempt.is_accepted ? explicit_rate * attempt.size : 0) - attempt.work;
  if (attempt.is_accepted)
    implicit_work_ = std::max(attempt.work, 4 * attempt.explicit_work);
  // Steps that grow fast will soon pay, and one rejection is no trend if they have paid before.
  const bool is_promising =
      attempt.is_accepted
          ? control.proposal() >= 2 * attempt.size
          : saved_ > 0 && largest_growth * control.proposal() * explicit_rate > implicit_work_;
  if (control.proposal() * explicit_rate >= implicit_work_ || is_promising)
    return;
  is_implicit_ = false;
  if (saved_ > 0)
    explicit_work_ = next_trial_ = 0;
}

void MethodChoice::serialise(Archive& archive)
{
  archive("control.implicit", is_implicit_);
  archive.if_present("choice.implicit_work", implicit_work_);
  archive.if_present("choice.explicit_work", explicit_work_);
  archive.if_present("choice.next_trial", next_trial_);
  archive.if_present("choice.saved", saved_);
}

} // namespace weir
