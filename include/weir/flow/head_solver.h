#pragma once

#include "weir/solver/newton_krylov.h"
#include "weir/space/formula_checks.h"
#include "weir/space/high_order.h"

namespace weir {

/// Solves for a head as for steady diffusion, with fluxes that balance in each cell to round-off.
///
/// A part of the mesh that reaches no given head is *pinned*: one of its cells is held at a head of
/// 0 by a leak, which takes whatever the part has too much. Everything is collective.
class HeadSolver final : private FluxFunction
{
public:
  /// The head is `problem`'s u. With `is_two_point`, the fluxes are those of low order.
  HeadSolver(const Mesh& mesh, Problem problem, bool is_two_point, const Range& times);

  struct Solution
  {
    Vector head;
    FaceVelocities velocity; ///< In the halo too.
    Vector leaks;            ///< By pin: the fluid per time.
    double throughput = 0;   ///< The sum of the sizes of all that is added and taken.
  };
  /// `supply` is the fluid added per volume and time. It keeps nothing from earlier calls.
  Solution solve(double t, Vector supply);

  const std::vector<BoundaryPart>& boundary() const { return coefficients_.boundary; }
  const Point& place_of_pin(const Index number) const { return pins_[number].place; }

private:
  struct Pin
  {
    Index cell; ///< -1 on the other ranks.
    Point place;
  };

  void evaluate(double t, Vector& head, Fluxes& fluxes) override;
  void amend(Linearisation& jacobian) const override;
  void find_pins(double t);
  Vector first_guess(double t);
  double converge(double t, Vector& head);
  void account(const Fluxes& fluxes, Solution& solution) const;

  const Mesh* mesh_;
  Problem problem_;
  Balance balance_;
  States states_{Range::everything(), {0, 0}};
  Wells no_wells_;
  Scheme scheme_;
  Coefficients coefficients_;
  FormulaChecks checks_;
  LowOrderFlux low_order_;
  std::unique_ptr<HighOrderFlux> high_order_;
  NewtonKrylov newton_;
  FluxFunction* fluxes_ = &low_order_;
  double rate_ = 1; ///< The largest at which conduction changes a cell.
  Vector supply_;
  std::vector<Pin> pins_;
  std::vector<Index> held_; ///< This rank's pins, and the cells that conduct nothing.
};

} // namespace weir
