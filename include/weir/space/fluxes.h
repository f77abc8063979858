#pragma once

#include "weir/mesh/mesh.h"
#include "weir/problem/ranges.h"

#include <utility>

namespace weir {

/// Everything that changes a cell: a flux per face, and a source per cell as a flux with one side.
/// Holds either rates or their integrals over a step.
struct Fluxes
{
  Fluxes() = default;
  Fluxes(const Mesh& mesh, bool has_source, Index tap_count, bool is_reactive = false);

  /// Per unit area, positive from the lower cell to the upper.
  Vector face;
  /// Per unit volume. Empty if the equation has none.
  Vector source;
  /// By tap of a well: its part of that, and what it has pumped of a u beyond the bounds.
  Vector tapped;
  Vector overdrawn;
  /// By cell: the part of the source that reactions make. Empty if there are none.
  Vector reacted;
  /// By cell, unless empty: the part of the source that comes with the fluid's storage.
  Vector released;
  /// On this rank: what the cells would gain at their old u, as their capacities change.
  double gained = 0;

  void clear();
  void assign(double factor, const Fluxes& other);
  void add(double factor, const Fluxes& other);
  /// Adds `factor` times `other`, from zero if `restarts`, and calls `visit` with each run of cells
  /// on the way. A visit that reads `other` then shares its trip through memory, as far as the
  /// faces repeat the order of the slots.
  template <typename Visit>
  void add_along(const Runs& runs, const bool restarts, const double factor, const Fluxes& other,
                 const Visit& visit)
  {
    Index done = 0;
    for (const Run& run : runs) {
      visit(run);
      add_part(std::exchange(done, run.end()), run.end(), restarts, factor, other);
    }
    add_rest(done, restarts, factor, other);
  }

private:
  void add_part(Index first, Index end, bool restarts, double factor, const Fluxes& other);
  void add_rest(Index first, bool restarts, double factor, const Fluxes& other);

  Index slots_ = 0;
};

/// The derivative of the low-order fluxes, and the speeds behind it.
struct Linearisation
{
  Linearisation() = default;
  explicit Linearisation(const Mesh& mesh);

  /// By face: the derivatives with respect to the lower and the upper cell.
  Vector by_lower;
  Vector by_upper;
  Vector source;
  /// By cell, unless empty: the share of a change in its faces' fluxes that its source leaves to
  /// the cell. It is 0 where a sink takes whatever arrives.
  Vector retention;
  /// By cell, unless empty: the derivative of u by the content, which the above include.
  Vector responses;
  /// Whether either is kept. Unlike their sizes, this is the same on a rank without cells.
  bool follows_cells = false;
  /// By face: the wave speed, and the diffusivity over the distance between the states.
  Vector speed;
  Vector conductance;

  /// The rates, per volume, at which a cell gives its own u through a side and takes its
  /// neighbour's.
  double given(const Side& side) const
  {
    return -side.inward * (side.inward > 0 ? by_upper : by_lower)[side.face];
  }
  double taken(const Side& side) const
  {
    return side.inward * (side.inward > 0 ? by_lower : by_upper)[side.face];
  }

  /// Adds the first-order effect of `change` to a run of a family's fluxes.
  void add_flux_change(const Mesh& mesh, int family, const Run& faces, const Vector& change,
                       Vector& flux) const;
  /// Adds `change` to `u`, and its first-order effect to the fluxes. Collective.
  void add_change(const Mesh& mesh, Vector& change, Vector& u, Fluxes& fluxes) const;
};

/// A semi-discretisation: the fluxes at a state.
class FluxFunction
{
public:
  FluxFunction() = default;
  FluxFunction(const FluxFunction&) = delete;
  FluxFunction& operator=(const FluxFunction&) = delete;
  virtual ~FluxFunction() = default;

  /// Fills the halo of `u` as far as it needs it. Collective.
  virtual void evaluate(const Moment& now, Vector& u, Fluxes& fluxes) = 0;
  /// Of one evaluation, roughly, in those of plain diffusion.
  virtual double cost() const { return 1; }
};

} // namespace weir
