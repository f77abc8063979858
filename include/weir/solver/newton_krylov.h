#pragma once

#include "weir/solver/implicit_system.h"
#include "weir/solver/nonlinear.h"

namespace weir {

/// Newton's method on the high-order equations, for steps so long that a low-order Jacobian alone
/// would converge slowly. GMRES takes the true Jacobian from differences of the fluxes.
///
/// The residual is multiplied by the inverse of the low-order matrix before anything measures it.
/// It then has the units of u, whatever the contrasts. Everything is collective.
class NewtonKrylov
{
public:
  explicit NewtonKrylov(ImplicitSystem& system);

  /// Before the first iteration on an equation.
  void restart();
  /// Moves a rough guess to the solution of the linearised low-order equation.
  Convergence::Result start_at_low_order(const Stage& stage, Vector& y);
  /// Moves `y` towards the solution within `allowed`, but by no more than `reach`. That, the
  /// tolerance and the estimated distance are relative to the range of u.
  Convergence::Result iterate(const Stage& stage, double tolerance, Vector& y,
                              double reach = infinity, const Range& allowed = Range::everything());
  /// Iterates from the guess in `y`, with continuation where that stalls, and leaves the fluxes
  /// that go with the result. Returns whether it converged.
  bool solve(const Stage& stage, const Tolerance& tolerance, Vector& y, Fluxes& fluxes);
  /// Leaves the fluxes at `y`, corrected linearly until they solve the equation to so many
  /// roundings. Returns the relative size of that correction.
  double balance(const Stage& stage, Vector& y, Fluxes& fluxes, double roundings = 256);
  /// Whether small disturbances of `y` decay. They do if a uniform supply would raise it
  /// everywhere.
  bool is_stable(const Stage& stage, Vector& y);

private:
  bool build(const Stage& stage, Vector& y);
  double merit_at(const Stage& stage, Vector& y, Vector& residual);
  bool solve_linear(const Stage& stage, const Vector& y, double reduction);
  void move(const Vector& y, double factor, const double* change);
  double search_line(const Stage& stage, double merit, const Range& allowed, Vector& y);

  ImplicitSystem* system_;
  Fluxes fluxes_;
  Vector moved_;
  // Packed.
  Vector residual_;
  Vector moved_residual_;
  Vector preconditioned_;
  Vector update_;
  double last_reduction_ = 0;
};

} // namespace weir
