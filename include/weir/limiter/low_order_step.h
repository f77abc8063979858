#pragma once

#include "weir/limiter/quantity.h"
#include "weir/solver/accelerated_newton.h"

namespace weir {

/// A conservative step that keeps the bounds at any size: the base that limiters correct towards.
class LowOrderStep
{
public:
  LowOrderStep(const SolverSettings& solver, Quantity& quantity);

  Quantity& quantity() const { return *quantity_; }
  void begin_step();
  /// Backward Euler. Where Newton's method fails, the step is halved until it succeeds. Returns
  /// whether it was taken whole. Collective.
  bool take_implicit(const Step& step, const Vector& u);

  /// Substeps of forward Euler if few enough keep the bounds, else the above. Collective.
  void take_cheapest(const Step& step, const Vector& u);

  /// Gives the step that was last taken the reactions of `other`. A limiter then leaves them alone.
  void take_reactions_of(const Fluxes& other);

  const Vector& state() const { return state_; }
  /// The fluxes' integrals over the step.
  const Fluxes& transfer() const { return transfer_; }
  Index iterations() const { return newton_ ? newton_->iterations() : 0; }

private:
  bool advance_implicitly(const Step& step, int& failures_left);
  bool try_explicit(const Step& step, const Vector& u, int substeps);

  Quantity* quantity_;
  Transport* transport_;
  Operator operator_;
  SolverSettings settings_;
  std::optional<AcceleratedNewton> newton_; ///< From the first implicit step on.
  Vector state_;
  Vector before_;
  Fluxes fluxes_;
  Fluxes transfer_;
  std::optional<Step> cheapest_; ///< What the state is the result of, since `begin_step`.
};

} // namespace weir
