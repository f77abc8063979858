#pragma once

#include "weir/solver/anderson.h"
#include "weir/solver/implicit_system.h"
#include "weir/solver/nonlinear.h"

namespace weir {

/// Newton's method with the low-order Jacobian, under Anderson acceleration.
class AcceleratedNewton
{
public:
  /// GMRES lowers each linear residual by `reduction`, and the result balances to round-off. With a
  /// reduction of 1, a correction is one application of the preconditioner instead.
  AcceleratedNewton(Operator& of, const SolverSettings& settings, double reduction);

  ImplicitSystem& system() { return system_; }
  /// Iterates from the guess in `y` within `allowed`, and leaves the fluxes that go with the
  /// result. Returns whether it converged. Collective.
  bool solve(const Stage& stage, const Tolerance& tolerance, const Range& allowed, Vector& y,
             Fluxes& fluxes);
  /// Shampine's filter: damps estimated errors as the last stage's matrix damps a disturbance.
  void filter(Vector& errors);
  Index iterations() const { return iterations_; }

private:
  /// Of the present iterate.
  struct Sizes
  {
    double residual = infinity;
    double scale = 0;
    double round_off = 0;
  };

  bool is_exact() const { return reduction_ < 1; }
  Sizes measure(const Ranges& ranges, const Vector& y) const;
  void improve(double damping, const Range& allowed, Vector& y);
  bool keep_matrix_fit(const Stage& stage, bool is_first, bool is_slow, Vector& y);

  ImplicitSystem system_;
  double reduction_;
  bool starts_at_mean_;
  Anderson anderson_;
  Vector iterate_;
  Vector residual_;
  Vector correction_;
  int matrix_age_ = 0; ///< In iterations of this solve.
  Index iterations_ = 0;
};

} // namespace weir
