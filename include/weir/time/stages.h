#pragma once

#include "weir/limiter/limiter.h"
#include "weir/solver/newton_krylov.h"
#include "weir/time/chebyshev.h"
#include "weir/time/method.h"

namespace weir {

/// How well the stages of a step are solved.
struct StageTolerance : Tolerance
{
  /// Whether the step follows the solution closely, so that its stages lie on a smooth curve.
  bool is_accurate_step = false;
  /// Whether a stage that stalls is worth thousands of iterations more.
  bool persists = false;
};

/// One quantity's stages in any diagonally implicit Runge-Kutta method, or in Chebyshev's, in flux
/// form. Everything is collective.
class Stages
{
public:
  /// `stage_limiter` limits every stage, unless it is null.
  Stages(Quantity& quantity, FluxFunction& fluxes, const SolverSettings& solver,
         Limiter* stage_limiter);

  const Operator& equation() const { return operator_; }
  /// Drops what was computed for earlier states.
  void begin_step();
  /// Starts from the quantity's content. Returns the number of stages.
  Index begin(const Method& method, const Step& step, const Rates& rates);
  /// Takes a stage, and adds its share of the fluxes' integrals over the step to `transfer`.
  /// Returns false if it did not converge.
  bool take(Index stage, const StageTolerance& tolerance, Fluxes& transfer);

  /// This rank's estimated errors in that step, which has led to `next`.
  ErrorSizes local_error(Vector& next);
  /// By cell, from the last call of that.
  const Vector& errors() const { return state_; }
  /// The range of this rank's stage values in the last step.
  const Range& local_range() const { return range_; }
  Index iterations() const { return (newton_ ? newton_->iterations() : 0) + krylov_iterations_; }
  /// What this step's solves have cost, in evaluations of the fluxes.
  double implicit_work() { return newton_ ? newton_->system().work() : 0; }

private:
  void combine(const Run& run, const double* start, const Vector& weights, Index count,
               double* sum) const;
  void take_chebyshev(Index stage, Fluxes& transfer);
  void guess_stage(Index stage);
  bool solve_implicit(const Stage& equation, const StageTolerance& tolerance);
  bool solve_stage(Index stage, const StageTolerance& tolerance);
  void limit_stage(Index stage);

  Quantity* quantity_;
  const Balance* balance_;
  Operator operator_;
  SolverSettings settings_;
  Limiter* stage_limiter_;
  std::optional<AcceleratedNewton> newton_; ///< From the first implicit stage on.
  std::optional<NewtonKrylov> krylov_;      ///< For the stages that it fails on.
  Index krylov_iterations_ = 0;

  const Tableau* tableau_ = nullptr;
  Step step_;
  Vector guess_;
  Vector known_;
  Vector state_;
  Fluxes fluxes_;
  std::vector<Vector> slopes_; ///< dy/dt at each stage.
  Range range_;
  Vector guess_weights_;
  Chebyshev chebyshev_;

  // Only for limiting stages.
  std::vector<Fluxes> stage_fluxes_;
  Fluxes stage_transfer_;
};

} // namespace weir
