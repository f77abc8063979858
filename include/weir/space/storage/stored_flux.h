#pragma once

#include "weir/space/spread.h"
#include "weir/space/transport.h"

namespace weir {

/// High-order fluxes as a function of a nonlinear storage's contents.
///
/// The mean of S(u) over a cell exceeds S of the mean by S'' var(u) / 2. Taking that off keeps the
/// fourth order. The correction fades at fronts, where it means nothing.
///
/// Where a storage is nearly flat, as in saturated soil, u follows its neighbours at once, and any
/// overshoot of a wide stencil with it. The fluxes fade to the low-order ones there.
class StoredFlux final : public FluxFunction
{
public:
  /// Collective.
  StoredFlux(FluxFunction& fluxes, Transport& transport);

  void evaluate(const Moment& now, Vector& y, Fluxes& fluxes) override;
  double cost() const override { return fluxes_->cost() + 8; }

  /// Those of u, until the next call. Collective.
  Vector& averages_from(const Ranges& ranges, Vector& u);

private:
  FluxFunction* fluxes_;
  Transport* transport_;
  Storage* storage_;
  const StorageLaw* law_;
  const Mesh* mesh_;
  std::optional<Spread> spread_;
  Vector averages_;

  Fluxes low_;
};

} // namespace weir
