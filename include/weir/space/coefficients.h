#pragma once

#include "weir/space/boundary_part.h"
#include "weir/space/source/source.h"
#include "weir/space/velocity.h"

namespace weir {

class KernelFactory;

/// For a run of cells: the rates of convection, diffusion, reaction, all, and drift. See `Rates`.
using CellRates = std::array<Block, 5>;

/// A problem's formulas laid on the mesh: what the low- and high-order fluxes share.
struct Coefficients
{
  /// Collective.
  Coefficients(const KernelFactory& kernels, const Problem& problem, Balance capacities,
               const Supply& supply, Velocity& carrier, int gauss_points, const Preview& preview);

  Fluxes make_fluxes() const;
  /// See `FaceLaw::take_as_monotone`.
  void take_flux_as_monotone(bool is_monotone);

  const Mesh& mesh;
  Velocity& velocity;
  Balance balance;
  Source source;
  /// By family and face: those that are cut. On a box, empty if none is.
  std::array<std::vector<bool>, 3> interfaces;
  std::vector<FaceLaw> laws; ///< By family, on all faces.
  std::vector<BoundaryPart> boundary;
  /// Adds what the faces contribute, before the capacity.
  std::function<void(const Run&, const Linearisation&, CellRates&)> add_rates;
};

} // namespace weir
