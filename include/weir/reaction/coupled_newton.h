#pragma once

#include "weir/reaction/mixture.h"
#include "weir/solver/anderson.h"
#include "weir/solver/implicit_system.h"
#include "weir/solver/nonlinear.h"

namespace weir {

/// Solves a stage in which the transport is implicit too, for all species at once.
///
/// Fast reactions would dominate the residual, and switch where no matrix follows. So the unknown
/// is z = y - tau y'(y), with y' that of the reactions, and each iteration finds y from it cell by
/// cell. The low-order matrix with the reactions' Jacobian gives the corrections, under Anderson
/// acceleration. Everything is collective.
class CoupledNewton
{
public:
  /// One species' part in the equation.
  struct Member
  {
    Operator* equation;
    Vector* y;
    Fluxes* fluxes;
    const Vector* known;
    Vector* gains; ///< Gets what the reactions add to y'.
  };

  CoupledNewton(Mixture& mixture, std::vector<Member> members, LinearMethod method);

  /// Forgets all that earlier steps have left.
  void begin_step();

  /// From the guesses in `y`. In a time step, `tau` is the factor. With a shorter one, the equation
  /// is nearly a steady state's, and the tolerance is on the corrections instead of the residual.
  bool solve(double t, double factor, double tau, const Tolerance& tolerance);

  Index iterations() const { return iterations_; }
  /// What this step's solves have cost each species, in explicit stages.
  double work() const;

private:
  double flux_cost() const;
  double flow_cost() const;
  Stage stage_of(Index species) const;
  template <typename Visit>
  void for_each_unknown(const Visit& visit) const;
  bool evaluate();
  void find_residual();
  bool build();
  void find_correction(double reduction);
  void improve();
  double significant_residual() const;
  bool balance(double aim);

  Mixture* mixture_;
  Kinetics* kinetics_;
  const Mesh* mesh_;
  std::vector<Member> members_;
  Fields y_;
  Fields gains_;
  LinearMethod method_;
  bool is_linear_ = false;

  double t_ = 0;
  double factor_ = 0;
  double tau_ = 0;
  std::vector<Vector> z_;
  std::vector<Vector> changes_;
  bool has_gains_ = false; ///< Whether an earlier solve of this step has left them.

  // Packed vectors have a cell's species together, in this order, and in the units of their scales.
  std::vector<Index> order_;
  CellCoupling coupling_;
  std::vector<Linearisation> jacobians_;
  std::vector<Vector> entries_; ///< Of the reactions' Jacobian in the matrix, by slot.
  std::optional<LinearSolver> solver_;
  double built_factor_ = not_a_number;
  Anderson anderson_;
  Vector iterate_;
  Vector residual_;
  Vector correction_;
  Index iterations_ = 0;
  double work_ = 0; ///< In the units of `FluxFunction::cost`.
};

} // namespace weir
