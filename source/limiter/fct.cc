#include "weir/limiter/fct.h"

namespace weir {

FctLimiter::FctLimiter(const Balance& balance, LowOrderStep& base, const States& states,
                       const int passes)
    : balance_(&balance), base_(&base), states_(&states), passes_(passes), zalesak_(balance)
{
}

bool FctLimiter::limit(const Step& step, const Vector& u, const Envelope& local, Fluxes& transfer,
                       Vector& next)
{
  base_->take_implicit(step, u);
  correct_base(local, transfer, next);
  return true;
}

void FctLimiter::correct_base(const Envelope& local, Fluxes& transfer, Vector& next)
{
  rejected_ = transfer;
  rejected_.add(-1, base_->transfer());
  transfer = base_->transfer();
  next = base_->state();
  for (int pass = 0; pass < passes_; ++pass) {
    accepted_ = rejected_;
    zalesak_.leave_room(next, states_->bounds, local);
    zalesak_.limit(accepted_);
    balance_->advance(next, 1, accepted_, next);
    transfer.add(1, accepted_);
    rejected_.add(-1, accepted_);
    count_iteration();
  }
}

} // namespace weir
