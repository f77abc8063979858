#pragma once

#include "weir/limiter/bounds.h"
#include "weir/solver/implicit_solver.h"
#include "weir/space/source/guarded_flux.h"

namespace weir {

/// A conservative step that keeps the bounds at any size: the base that limiters correct towards.
class LowOrderStep
{
public:
  LowOrderStep(const SolverSettings& solver, LowOrderFlux& flux, Bounds& bounds,
               const States& states);

  void begin_step() { solver_.begin_step(); }

  /// Backward Euler. Where Newton's method fails, the step is halved until it succeeds. Returns
  /// whether it was taken whole. Collective.
  bool take_implicit(const Step& step, const Vector& u);

  /// Substeps of forward Euler if few enough keep the bounds, else the above. Collective.
  void take_cheapest(const Step& step, const Vector& u);

  const Vector& state() const { return state_; }
  /// The fluxes' integrals over the step.
  const Fluxes& transfer() const { return transfer_; }
  Index iterations() const { return solver_.iterations(); }

private:
  bool advance_implicitly(const Step& step, int& failures_left);
  bool try_explicit(const Step& step, const Vector& u, int substeps);

  LowOrderFlux* flux_;
  GuardedFlux guarded_;
  const Balance* balance_;
  Bounds* bounds_;
  const States* states_;
  ImplicitSolver solver_;
  Vector state_;
  Vector before_;
  Fluxes fluxes_;
  Fluxes transfer_;
};

} // namespace weir
