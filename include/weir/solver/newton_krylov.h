#pragma once

#include "weir/solver/implicit_solver.h"

namespace weir {

/// Newton's method on the high-order equations, for steps so long that a low-order Jacobian alone
/// would converge slowly. GMRES takes the true Jacobian from differences of the fluxes.
///
/// The residual is multiplied by the inverse of the low-order matrix before anything measures it.
/// It then has the units of u, whatever the contrasts. Everything is collective.
class NewtonKrylov
{
public:
  NewtonKrylov(LinearMethod method, LowOrderFlux& low_order, const States& states);

  /// Sizes are relative to the range of u.
  struct Iteration
  {
    bool has_advanced = false;
    double distance = infinity; ///< From the solution, as estimated for the new iterate.
  };
  /// Before the first iteration on an equation. From a `rough` guess, that is a low-order one.
  void restart(bool is_rough);
  /// Moves `y` towards the solution, but by no more than `reach`.
  Iteration iterate(const ImplicitEquation& equation, double tolerance, double reach, Vector& y);

  /// Iterates from the guess in `y`, with continuation where that stalls, and leaves the fluxes
  /// that go with the result. Returns whether it converged.
  bool solve(const ImplicitEquation& equation, const Tolerance& tolerance, Vector& y,
             Fluxes& fluxes);
  /// Leaves the fluxes at `y`, corrected linearly so that they solve the equation to round-off.
  /// Returns the size of that correction.
  double polish(const ImplicitEquation& equation, Vector& y, Fluxes& fluxes,
                double roundings = 256);
  /// Whether small disturbances of `y` decay. They do if a uniform supply would raise it
  /// everywhere.
  bool is_stable(const ImplicitEquation& equation, Vector& y);

  /// Applications of the preconditioner so far.
  Index iterations() const { return iterations_; }

private:
  double converge(const ImplicitEquation& equation, double tolerance, Vector& y);
  bool build(const ImplicitEquation& equation, Vector& y);

  double evaluate(const ImplicitEquation& equation, Vector& y, Vector& result);
  bool solve_linear(const ImplicitEquation& equation, const Vector& y, const Vector& b,
                    double reduction);
  void move(const Vector& y, double factor, const Vector& change);
  double search_line(const ImplicitEquation& equation, double merit, Vector& y, double& reduction);

  LowOrderFlux* low_order_;
  const Mesh* mesh_;
  const States* states_;
  LinearSolver linear_solver_;
  Linearisation jacobian_;
  Fluxes fluxes_;
  Vector moved_;
  Vector pseudo_known_;
  // Packed.
  Vector residual_;
  Vector moved_residual_;
  Vector preconditioned_;
  Vector update_;

  bool is_rough_ = false;
  bool is_confined_ = true; ///< Whether the solution lies near the bounds.
  double built_factor_ = not_a_number;
  double last_reduction_ = 0;
  Index iterations_ = 0;
};

} // namespace weir
