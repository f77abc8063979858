#pragma once

#include "weir/space/transport.h"

namespace weir {

/// High-order fluxes on a mesh with dry cells, which hold next to nothing.
///
/// Water passes through such a cell at once, so its u says nothing about the aquifer beside it, and
/// follows any overshoot of a wide stencil. Its faces therefore take the low-order flux, and the
/// other faces' stencils see the nearest wet cells' values in its place.
class DryFlux final : public FluxFunction
{
public:
  /// `fluxes` is a function of u, as this is.
  DryFlux(FluxFunction& fluxes, Transport& transport);

  /// Has the next evaluation look for dry cells anew.
  void forget() { is_current_ = false; }

  void evaluate(const Moment& now, Vector& u, Fluxes& fluxes) override;
  double cost() const override { return fluxes_->cost(); }

private:
  void find_dry_cells();
  void fill_in(const Vector& u);

  FluxFunction* fluxes_;
  Transport* transport_;
  const Mesh* mesh_;
  bool is_current_ = false;
  bool has_dry_cells_ = false; ///< On any rank.
  Vector rings_;               ///< By slot: how many cells away the water is.
  std::vector<Index> dry_cells_;
  Vector filled_;
  Fluxes low_;
};

} // namespace weir
