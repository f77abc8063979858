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

  Operator& equation() { return operator_; }
  /// Drops what was computed for earlier states.
  void begin_step();
  /// Starts from the quantity's content. Returns the number of stages.
  Index begin(const Method& method, const Step& step, const Rates& rates);
  /// Takes a stage, and adds its share of the fluxes' integrals over the step to `transfer`.
  /// Returns false if it did not converge.
  bool take(Index stage, const StageTolerance& tolerance, Fluxes& transfer);

  // The same in parts, for stages that several quantities solve together.

  /// Sets the `state` of an explicit stage. Otherwise it sets what is `known`, and leaves a guess
  /// there.
  Stage predict(Index stage, const StageTolerance& tolerance);
  Vector& state() { return state_; }
  Vector& known() { return known_; }
  Fluxes& fluxes() { return fluxes_; }
  /// What the reactions add to dy/dt: with the coefficients of the transport, and with those of an
  /// additive method's other half.
  Vector& gains();
  Vector& stiff_gains(Index stage);
  /// Once those are found.
  void gather(Index stage, Fluxes& transfer);

  /// Of the state that each stage leaves, as shares of the step.
  Vector times() const;

  /// Of a stage in the step's integrals.
  double weight(Index stage) const;
  /// After all stages: the end of the step from their slopes alone.
  void find_end(const Run& run, double* contents) const;

  /// This rank's estimated errors in that step, which has led to `next`.
  ErrorSizes local_error(Vector& next);
  /// By cell, from the last call of that.
  Vector& errors() { return errors_.empty() ? state_ : errors_; }
  /// Of those, once they have been changed.
  ErrorSizes error_sizes();
  /// The range of this rank's stage values in the last step.
  const Range& local_range() const { return range_; }
  Index iterations() const { return (newton_ ? newton_->iterations() : 0) + krylov_iterations_; }
  /// What this step's solves have cost, in evaluations of the fluxes.
  double implicit_work() { return newton_ ? newton_->system().work() : 0; }

private:
  void combine(const Run& run, const double* start, const Vector& weights, Index count,
               double* sum) const;
  void add_stiff_gains(const Run& run, const Vector& weights, Index count, double* sum) const;
  void find_slopes(const Run& run, double* slopes) const;
  Stage predict_chebyshev(Index stage);
  void gather_chebyshev(Index stage, Fluxes& transfer);
  void guess_stage(Index stage);
  bool solve_implicit(const Stage& equation, const StageTolerance& tolerance);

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
  Vector gains_;
  std::vector<Vector> stiff_gains_;
  Vector errors_; ///< Only with reactions, whose filter needs the last state.
  Range range_;
  Vector guess_weights_;
  Chebyshev chebyshev_;

  // Only for limiting stages.
  std::vector<Fluxes> stage_fluxes_;
  Fluxes stage_transfer_;
};

} // namespace weir
