#include "weir/time/step_control.h"

namespace weir {
namespace {

/// In evaluations of the fluxes: an explicit step, and a first guess at an implicit one.
constexpr double explicit_work = 7;
constexpr double implicit_work = 250;
/// A step that speaks for a switch of method weighs as much as this many that only hint at one.
constexpr Index hints_per_step = 100;

double accurate_step(const Tableau& tableau, const double size, const double error)
{
  // On a ladder of values, so that round-off in the solution does not feed back into the steps.
  const double log_error = std::round(8 * std::log2(std::max(error, 1e-30))) / 8;
  return 0.9 * size * std::exp2(-log_error / (tableau.embedded_order + 1));
}

} // namespace

void StepControl::reject(const Tableau& tableau, const double size, const double error)
{
  proposal_ = error < infinity
                  ? std::clamp(accurate_step(tableau, size, error), 0.1 * size, 0.8 * size)
                  : 0.3 * size;
  growth_limit_ = 0.005;
}

void StepControl::accept(const Tableau& tableau, const double size, const double error,
                         const bool was_cut_short)
{
  accurate_step_ = accurate_step(tableau, size, error);
  double next = std::min(accurate_step_, (1 + growth_limit_) * size);
  growth_limit_ = std::min(2 * growth_limit_, largest_growth);
  // A new size means a new matrix, which a small gain does not pay for.
  if (!tableau.is_explicit() && next > 0.9 * size && next < 1.3 * size)
    next = size;
  proposal_ =
      was_cut_short && next >= size && proposal_ < infinity ? std::max(proposal_, next) : next;
}

void StepControl::hold_below(const double size)
{
  proposal_ = std::min(proposal_, size);
  is_held_ = size < infinity;
}

void StepControl::weigh_methods(const double size, const double work, const double stable_step,
                                const bool is_stiff, const double time_left)
{
  const double explicit_rate = explicit_work / std::min(stable_step, accurate_step_);
  const bool speaks_for_switch =
      is_implicit_ ? work / std::max(proposal_, size) > 1.2 * explicit_rate && proposal_ < 2 * size
                   : implicit_work / std::min(accurate_step_, time_left) < explicit_rate;
  // At its stability limit, an explicit method's estimate may be noise that an implicit one would
  // damp. So a long stay there counts too.
  const bool hints_at_switch =
      !is_implicit_ && is_stiff && size > 0.5 * stable_step && time_left > 200 * size;
  evidence_ = speaks_for_switch ? evidence_ + hints_per_step : hints_at_switch ? evidence_ + 1 : 0;
  if (evidence_ < hints_per_step * (is_implicit_ ? 3 : evidence_needed_))
    return;
  evidence_ = 0;
  is_implicit_ = !is_implicit_;
  if (is_implicit_)
    proposal_ = std::clamp(accurate_step_ / stable_step, implicit_work / explicit_work,
                           2 * implicit_work / explicit_work) *
                stable_step;
  else
    evidence_needed_ = std::max<Index>(2 * evidence_needed_, 100);
}

void StepControl::serialise(Archive& archive)
{
  archive("control.proposal", proposal_);
  archive("control.growth_limit", growth_limit_);
  archive("control.held", is_held_);
  archive("control.implicit", is_implicit_);
  archive("control.evidence", evidence_);
  archive("control.evidence_needed", evidence_needed_);
}

} // namespace weir
