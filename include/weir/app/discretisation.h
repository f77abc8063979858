#pragma once

#include "weir/app/case.h"
#include "weir/flow/darcy_flow.h"
#include "weir/solver/projection.h"
#include "weir/space/formula_checks.h"
#include "weir/space/high_order.h"
#include "weir/space/stored_flux.h"

namespace weir {

/// A case in space: its mesh, initial state, fluxes and bounds, built and checked in that order.
class Discretisation
{
public:
  /// `input` must outlive it. Its problem is completed here. Collective.
  Discretisation(Case& input, const Step& start);

  std::unique_ptr<const Mesh> own_mesh;
  const Mesh& mesh;
  Balance balance;
  Accuracy initial_accuracy = Accuracy::exact;
  Vector u; ///< With a nonlinear storage, its contents instead.
  States states;
  Scheme scheme; ///< As finally chosen.
  Wells wells;
  std::optional<DarcyFlow> flow;
  std::optional<VelocityProjection> projection;
  Coefficients coefficients;
  FormulaChecks checks;
  LowOrderFlux low_order;
  std::optional<Bounds> bounds;
  std::optional<StorageLaw> storage_law;
  std::optional<Storage> storage;
  std::unique_ptr<HighOrderFlux> high_order;
  std::optional<StoredFlux> stored_flux;

  /// The scheme's own fluxes.
  FluxFunction& fluxes();
  /// The u at which each cell would store what it does.
  Vector& values() { return storage ? storage->states(u) : u; }
  /// The cell averages of u, at the scheme's order. Collective.
  Vector& averages() { return stored_flux ? stored_flux->averages(u) : values(); }
  /// As `Balance::local_mass`.
  std::array<double, 2> local_mass(const Vector& state) const;

private:
  Scheme scheme_for_data(const Case& input);
  /// Adds what takes a mesh to the problem, and returns its velocity.
  Velocity complete(Problem& problem, const Range& times);
  void project_velocity(const Problem& problem, double t);
  void upwind_if_monotone(const Problem& problem, double t);
  void confirm_upwinding(double t);
  void look_ahead(const Problem& problem, const Range& times);
  void adapt_to_step(const Case& input, const Step& start);
};

} // namespace weir
