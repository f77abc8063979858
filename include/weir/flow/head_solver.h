#pragma once

#include "weir/solver/newton_krylov.h"
#include "weir/space/formula_checks.h"
#include "weir/space/kernel_factory.h"

namespace weir {

/// Solves for a head as for steady diffusion, with fluxes that balance in each cell to round-off.
///
/// A part of the mesh that reaches no given head is *pinned*: one of its cells is held at a head of
/// 0 by a leak, which takes whatever the part has too much. Everything is collective.
class HeadSolver
{
public:
  /// The head is `problem`'s u. With `is_two_point`, the fluxes are those of low order.
  HeadSolver(KernelFactory& kernels, Problem problem, bool is_two_point, const Range& times);

  struct Solution
  {
    Vector head;
    FaceVelocities velocity; ///< In the halo too.
    Vector leaks;            ///< By pin: the fluid per time.
    double throughput = 0;   ///< The sum of the sizes of all that is added and taken.
  };
  /// `supply` is the fluid added per volume and time, and `boundary` gives the data of the
  /// problem's clauses. It keeps nothing from earlier calls.
  Solution solve(double t, const std::vector<BoundaryCondition>& boundary, Vector supply);

  const Point& place_of_pin(const Index number) const { return pins_[number].place; }

private:
  struct Pin
  {
    Index cell; ///< -1 on the other ranks.
    Point place;
  };

  /// Conduction, with the supply and the leaks as its source.
  struct Equation final : Operator
  {
    explicit Equation(Transport& transport) : Operator(transport, transport), flux(&transport) {}

    void evaluate(const Stage& stage, Vector& head, Fluxes& fluxes) override;
    void linearise(const Stage& stage, Vector& head, Linearisation& jacobian) override;

    FluxFunction* flux;
    double rate = 1; ///< The largest at which conduction changes a cell.
    Vector supply;
    std::vector<Index> held; ///< This rank's pins, and the cells that conduct nothing.
  };

  void find_pins(double t);
  Moment first_guess(double t, Vector& head);
  bool iterate(FluxFunction& flux, double tolerance, Moment& now, Vector& head);
  void account(const Fluxes& fluxes, Solution& solution) const;

  const Mesh* mesh_;
  Problem problem_;
  Supply no_supply_;
  Velocity no_velocity_;
  Coefficients coefficients_;
  FormulaChecks checks_;
  Transport low_order_;
  std::unique_ptr<HighOrderFlux> high_order_;
  Equation equation_;
  ImplicitSystem system_;
  NewtonKrylov newton_;
  std::vector<Pin> pins_;
};

} // namespace weir
