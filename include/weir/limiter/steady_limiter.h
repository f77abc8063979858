#pragma once

#include "weir/limiter/envelope.h"
#include "weir/space/transport.h"

namespace weir {

/// The fluxes of a steady state that keeps its bounds: low + alpha (high - low), face by face.
///
/// A steady state has no step to limit. So alpha starts at 1, and the cells that end outside cut it
/// as `MinimalLimiter` does, before the state is solved for again. It only falls, and the low-order
/// state keeps the bounds, so this ends. Everything is collective.
class SteadyLimiter final : public FluxFunction
{
public:
  SteadyLimiter(FluxFunction& high_order, Transport& low_order);

  void evaluate(const Moment& now, Vector& u, Fluxes& fluxes) override;
  double cost() const override { return high_order_->cost(); }

  /// Cuts the corrections that push the cells of `u` out of the bounds or of `local`. Returns
  /// whether there were any.
  bool cut(const Moment& now, Vector& u, const Envelope& local);

private:
  bool decide_cuts(const Moment& now, Vector& u, const Envelope& local, const Fluxes& correction,
                   Vector& cuts);

  FluxFunction* high_order_;
  Transport* low_order_;
  const Mesh* mesh_;
  Fluxes low_;
  Fluxes alpha_; ///< Empty while it is 1.
  int rounds_ = 0;
};

} // namespace weir
