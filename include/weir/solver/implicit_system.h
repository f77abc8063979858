#pragma once

#include "weir/solver/linear_solver.h"
#include "weir/space/operator.h"

namespace weir {

enum class Jacobian { automatic, low_order, linearized };

struct SolverSettings
{
  Jacobian jacobian = Jacobian::automatic;
  LinearMethod linear_method = LinearMethod::automatic;
  std::optional<double> tolerance;
};

/// A step's stiffness is its size times the fastest rate. Up to the first, its matrix keeps the
/// identity, and with it the mass. At the second, round-off leaves nothing of that.
inline constexpr double largest_stiffness = 1e13;
inline constexpr double endless_stiffness = 1e20;

/// The residual of an operator's stages, and the low-order matrix that preconditions it.
///
/// A matrix serves a whole step, and all later ones if it depends on the step size alone. So no
/// step depends on what an earlier one left here, and a resumed run repeats an unbroken one.
/// Vectors of residuals and corrections are packed. Everything is collective.
class ImplicitSystem
{
public:
  ImplicitSystem(Operator& of, LinearMethod method);

  Operator& equation() const { return *operator_; }
  const Mesh& mesh() const { return operator_->mesh(); }
  void begin_step(const Ranges& ranges);

  /// The right side less the left, given the fluxes at `y`.
  void find_residual(const Stage& stage, const Vector& y, const Fluxes& fluxes,
                     Vector& residual) const;
  /// Finds both.
  void evaluate(const Stage& stage, Vector& y, Fluxes& fluxes, Vector& residual);
  /// The largest entry that is more than what a change of y by `round_off` makes of its row.
  double significant_part(const Vector& residual, double largest, double round_off) const;

  bool is_built_for(const Stage& stage) const { return built_factor_ == stage.factor; }
  /// Whether the last evaluation was far from where the matrix holds.
  bool is_outdated() const;
  /// At the state that was last evaluated, or at the middle of those seen. Both return whether they
  /// succeeded.
  bool build(const Stage& stage, Vector& y);
  bool build_at_mean(const Stage& stage);

  void precondition(const double* residual, double* correction);
  /// GMRES on the matrix. An unfinished solve may still help, and the next residual judges it.
  void solve(const Vector& residual, Vector& correction, double reduction);
  LinearSolver& linear_solver() { return solver_; }

  struct Balanced
  {
    double left;  ///< Of the residual.
    double moved; ///< The sum of the largest corrections.
  };
  /// In a stiff equation, rounding y to double precision already leaves a large residual. So the
  /// last corrections go straight into the fluxes, linearised, where they are not rounded away.
  Balanced balance(const Stage& stage, double aim, Vector& y, Fluxes& fluxes, Vector& residual,
                   Vector& correction);

  /// Of the preconditioner, so far.
  Index applications() const { return applications_; }
  /// What this step's solves have cost so far, in evaluations of the fluxes.
  double work() const;

private:
  void count_applications(int count);

  Operator* operator_;
  LinearSolver solver_;
  Linearisation jacobian_;
  Vector by_slot_;
  double built_factor_ = not_a_number;
  double built_state_ = not_a_number; ///< The mean state, if the matrix is for that.
  Index applications_ = 0;
  double work_ = 0; ///< In the units of `FluxFunction::cost`.
};

} // namespace weir
