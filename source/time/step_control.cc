#include "weir/time/step_control.h"

#include "weir/base/simd.h"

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

/// A jump starts transients of every speed. So the error falls only in proportion to the step, and
/// the steps that follow grow as fast as the transients fade.
void StepControl::reject_after_jump(const double size, const double error)
{
  proposal_ = size * std::exp2(-std::ceil(
                         std::log2(error < square(largest_cut) ? 2 * error : square(largest_cut))));
  growth_ = std::min(growth_, std::sqrt(2.0));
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

} // namespace weir
