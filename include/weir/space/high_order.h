#pragma once

#include "weir/space/directional_flux.h"
#include "weir/space/low_order.h"

namespace weir {

/// The fluxes of reconstructed states, with the source averaged to match.
class HighOrderFlux final : public FluxFunction
{
public:
  HighOrderFlux(const Problem& problem, const Scheme& scheme, Balance& balance,
                Coefficients& coefficients, const States& states);

  void evaluate(double t, Vector& u, Fluxes& fluxes) override;
  double cost() const override { return directions_[0].cost(); }

private:
  void average_source(double t, const Vector& u, Vector& source);

  Balance* balance_;
  Coefficients* coefficients_;
  const States* states_;
  std::vector<DirectionalFlux> directions_;
  std::optional<GaussValues> cell_points_;
};

} // namespace weir
