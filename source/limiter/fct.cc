#include "weir/limiter/fct.h"

namespace weir {

FctLimiter::FctLimiter(LowOrderStep& base, const int passes)
    : Limiter(base), passes_(passes), zalesak_(quantity().balance())
{
}

bool FctLimiter::correct(const Step& step, const Vector& u, const Envelope& local, Fluxes& transfer,
                         Vector& next)
{
  take_base(step, u, transfer);
  correct_base(local, transfer, next);
  return true;
}

void FctLimiter::correct_base(const Envelope& local, Fluxes& transfer, Vector& next)
{
  rejected_ = transfer;
  rejected_.add(-1, base().transfer());
  transfer = base().transfer();
  next = base().state();
  for (int pass = 0; pass < passes_; ++pass) {
    accepted_ = rejected_;
    zalesak_.leave_room(next, quantity().ranges().bounds, local);
    zalesak_.limit(accepted_);
    quantity().balance().advance(next, 1, accepted_, next);
    transfer.add(1, accepted_);
    rejected_.add(-1, accepted_);
    count_iteration();
  }
}

} // namespace weir
