#pragma once

#include "weir/app/case.h"
#include "weir/solver/projection.h"
#include "weir/space/formula_checks.h"
#include "weir/space/high_order.h"

namespace weir {

/// A case in space: its mesh, initial state, fluxes and bounds, built and checked in that order.
class Discretisation
{
public:
  /// `input` must outlive it. Collective.
  Discretisation(const Case& input, const Step& start);

  std::unique_ptr<const Mesh> own_mesh;
  const Mesh& mesh;
  Balance balance;
  Accuracy initial_accuracy = Accuracy::exact;
  Vector u;
  States states;
  Scheme scheme; ///< As finally chosen.
  Coefficients coefficients;
  FormulaChecks checks;
  LowOrderFlux low_order;
  std::optional<VelocityProjection> projection;
  std::optional<Bounds> bounds;
  std::unique_ptr<HighOrderFlux> high_order;

  /// The scheme's own fluxes.
  FluxFunction& fluxes()
  {
    return scheme.reconstruction != Reconstruction::constant
               ? static_cast<FluxFunction&>(*high_order)
               : low_order;
  }

private:
  Scheme scheme_for_data(const Case& input);
  void look_ahead(const Problem& problem, const Range& times);
  void adapt_to_step(const Case& input, const Step& start);
};

} // namespace weir
