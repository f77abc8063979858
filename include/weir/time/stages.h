#pragma once

#include "weir/limiter/limiter.h"
#include "weir/solver/newton_krylov.h"
#include "weir/time/chebyshev.h"
#include "weir/time/method.h"

namespace weir {

/// The stage loop of any diagonally implicit Runge-Kutta method, or Chebyshev's, in flux form.
class Stages
{
public:
  /// `stage_limiter` limits every stage, unless it is null.
  Stages(FluxFunction& flux, LowOrderFlux& low_order, const SolverSettings& solver, Bounds& bounds,
         const States& states, Limiter* stage_limiter);

  void begin_step() { solver_.begin_step(); }

  /// Leaves the high-order fluxes' integrals over the step in `transfer`. Returns false if a stage
  /// did not converge. Only the halo of `u` changes. Collective.
  bool integrate(const Method& method, const Step& step, const Rates& rates,
                 const Tolerance& tolerance, Vector& u, Fluxes& transfer);

  /// This rank's estimated errors in the last step, from `u` to `next`. Collective.
  ErrorSizes local_error(const Tableau& tableau, const Step& step, const Vector& u, Vector& next);

  /// By cell, from the last call of that.
  const Vector& errors() const { return state_; }

  /// The range of this rank's stage values in the last step.
  const Range& local_range() const { return range_; }
  Index iterations() const { return solver_.iterations() + (newton_ ? newton_->iterations() : 0); }
  /// What this step's solves have cost, in evaluations of the fluxes.
  double implicit_work() const { return solver_.work() / flux_.cost(); }

private:
  void combine(const Run& run, const double* start, const Vector& weights, Index count,
               double factor, double* sum) const;
  void integrate_chebyshev(const Step& step, Vector& u, Fluxes& transfer);
  void guess_stage(const Tableau& tableau, Index stage, const Step& step, const Vector& u);
  bool solve_by_newton(const ImplicitEquation& equation, const Tolerance& tolerance);
  bool solve_stage(const Tableau& tableau, Index stage, const Step& step,
                   const Tolerance& tolerance, const Vector& u);
  void limit_stage(const Tableau& tableau, Index stage, const Step& step, const Vector& u);

  GuardedFlux flux_;
  const Balance* balance_;
  Bounds* bounds_;
  Limiter* stage_limiter_;
  ImplicitSolver solver_;
  LinearMethod linear_method_;
  LowOrderFlux* low_order_;
  const States* states_;
  std::optional<NewtonKrylov> newton_; ///< For the stages that `solver_` fails on.
  Vector guess_;
  Vector known_;
  Vector state_;
  Fluxes fluxes_;
  std::vector<Vector> slopes_; ///< du/dt at each stage.
  Range range_;
  Vector guess_weights_;
  Chebyshev chebyshev_;

  // Only for limiting stages.
  std::vector<Fluxes> stage_fluxes_;
  Fluxes stage_transfer_;
};

} // namespace weir
