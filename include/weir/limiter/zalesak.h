#pragma once

#include "weir/limiter/envelope.h"
#include "weir/space/balance.h"

namespace weir {

/// Zalesak's limiter. It assumes that all of a cell's gains may arrive without its losses, so one
/// pass is enough, and at large steps it cuts far more than it must.
class Zalesak
{
public:
  explicit Zalesak(const Balance& balance);

  /// By cell, for the caller to fill: how far the correction may raise and lower it.
  Vector& headroom() { return up_; }
  Vector& footroom() { return down_; }

  /// Sets both from a state's distance to the bounds.
  void leave_room(const Vector& state, const Range& bounds, const Envelope& local);

  /// Scales each flux of `correction` down until every cell stays within its room. Collective.
  void limit(Fluxes& correction);

private:
  const Balance* balance_;
  // The room, then the share of its gains and losses that a cell can take. 1 outside the domain.
  Vector up_;
  Vector down_;
};

} // namespace weir
