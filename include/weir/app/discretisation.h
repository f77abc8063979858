#pragma once

#include "weir/flow/darcy_flow.h"
#include "weir/input/case.h"
#include "weir/limiter/local_bounds.h"
#include "weir/solver/projection.h"
#include "weir/space/formula_checks.h"
#include "weir/space/high_order.h"
#include "weir/space/storage/stored_flux.h"

namespace weir {

/// A case in space: its mesh, initial state, fluxes and bounds, built and checked in that order.
class Discretisation
{
public:
  /// What the first mesh has settled for the whole run.
  struct Beginning
  {
    States states;
    Range initial;
    Accuracy accuracy = Accuracy::exact; ///< Of the initial averages.
    Scheme scheme;
    std::array<Formula, 3> flux;
    bool has_monotone_flux = false;
  };

  /// Collective.
  Discretisation(const Case& input, const Step& start, std::unique_ptr<const Mesh> first_mesh);

  /// The same run on another mesh, whose bounds and storage are still to be restored. Collective.
  Discretisation(const Case& input, const Step& start, std::unique_ptr<const Mesh> later_mesh,
                 Beginning first, Vector state);

  Problem problem; ///< The case's, with what takes a mesh.
  Beginning beginning;
  std::unique_ptr<const Mesh> own_mesh;
  const Mesh& mesh;
  Balance balance;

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
  std::unique_ptr<LocalBounds> local_bounds; ///< Null unless they are asked for.

  /// The fields that one step hands to the next: those of the local bounds, and then `u`.
  std::vector<Vector*> fields();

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
  /// Adds the flow and the dispersion to the problem, and returns its velocity.
  Velocity complete(const Range& times, bool is_first);
  void project_velocity(double t);
  void upwind_if_monotone(double t);
  void confirm_upwinding(double t);
  void look_ahead(const Range& times);
  void adapt_to_step(const Case& input, const Step& start);
  void add_storage();
  void add_high_order(const Case& input, const Range& times);
};

} // namespace weir
