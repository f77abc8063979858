#include "weir/time/step_control.h"

namespace weir {
namespace {

/// In evaluations of the fluxes: an explicit step, and a first guess at an implicit one.
constexpr double explicit_work = 7;
constexpr double implicit_work = 250;

double accurate_step(const Tableau& tableau, const double size, const double error)
{
  return 0.9 * size * std::pow(std::max(error, 1e-30), -1.0 / (tableau.embedded_order + 1));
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

void StepControl::weigh_methods(const double size, const double work, const double stable_step,
                                const double time_left)
{
  const double explicit_rate = explicit_work / std::min(stable_step, accurate_step_);
  const bool speaks_for_switch =
      is_implicit_ ? work / std::max(proposal_, size) > 1.2 * explicit_rate && proposal_ < 2 * size
                   : implicit_work / std::min(accurate_step_, time_left) < explicit_rate;
  evidence_ = speaks_for_switch ? evidence_ + 1 : 0;
  if (evidence_ < (is_implicit_ ? 3 : evidence_needed_))
    return;
  evidence_ = 0;
  is_implicit_ = !is_implicit_;
  if (is_implicit_)
    proposal_ = std::min(accurate_step_, 2 * implicit_work / explicit_work * stable_step);
  else
    evidence_needed_ = std::max<Index>(2 * evidence_needed_, 100);
}

void StepControl::serialise(Archive& archive)
{
  archive("control.proposal", proposal_);
  archive("control.growth_limit", growth_limit_);
  archive("control.implicit", is_implicit_);
  archive("control.evidence", evidence_);
  archive("control.evidence_needed", evidence_needed_);
}

} // namespace weir
