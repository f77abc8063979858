#include "weir/space/storage/dry_flux.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

namespace weir {
namespace {

/// Of the most water and of the largest capacity. An imported dry cell keeps a tenth of it.
constexpr double dry_fraction = 1e-3;

/// No stencil reaches further.
constexpr int filled_rings = 4;

} // namespace

DryFlux::DryFlux(FluxFunction& fluxes, Transport& transport)
    : fluxes_(&fluxes), transport_(&transport), mesh_(&transport.mesh())
{
}

void DryFlux::find_dry_cells()
{
  const Vector capacities = transport_->balance().capacities();
  const double least = dry_fraction * parallel::max(range_of(mesh_->cells(), capacities).upper);
  const Vector& water = transport_->coefficients().source.supply().water();
  const double least_water = dry_fraction * parallel::max(range_of(mesh_->cells(), water).upper);
  rings_ = mesh_->zeros();
  dry_cells_.clear();
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i)
      if (capacities[i] < least && water[i] < least_water && least_water > 0)
        rings_[dry_cells_.emplace_back(i)] = filled_rings + 1;
  has_dry_cells_ = parallel::any(!dry_cells_.empty());
  for (int ring = 0; ring <= filled_rings && has_dry_cells_; ++ring) {
    mesh_->update_rim(rings_);
    for (const Index cell : dry_cells_)
      for (const Side& side : mesh_->sides(cell))
        if (mesh_->is_active(side.neighbour) && rings_[side.neighbour] == ring)
          rings_[cell] = smaller(rings_[cell], ring + 1);
  }
  is_current_ = true;
}

void DryFlux::fill_in(const Vector& u)
{
  filled_ = u;
  for (int ring = 1; ring <= filled_rings; ++ring) {
    mesh_->update_rim(filled_);
    for (const Index cell : dry_cells_) {
      if (rings_[cell] != ring)
        continue;
      double sum = 0;
      double area = 0;
      for (const Side& side : mesh_->sides(cell))
        if (mesh_->is_active(side.neighbour) && rings_[side.neighbour] < ring) {
          sum += std::abs(side.inward) * (filled_[side.neighbour] - u[cell]);
          area += std::abs(side.inward);
        }
      filled_[cell] += ratio_or_zero(sum, area);
    }
  }
}

void DryFlux::evaluate(const Moment& now, Vector& u, Fluxes& fluxes)
{
  if (!is_current_)
    find_dry_cells();
  if (!has_dry_cells_)
    return fluxes_->evaluate(now, u, fluxes);

  fill_in(u);
  fluxes_->evaluate(now, filled_, fluxes);
  if (low_.face.empty())
    low_ = transport_->make_fluxes();
  LowOrderFlux(transport_->coefficients()).evaluate(now, u, low_);
  std::array<Block, 2> scratch;
  for (int family = 0; family < mesh_->families(); ++family)
    for (const Run& run : mesh_->faces(family)) {
      const Sides rings = mesh_->across(family, run, rings_, scratch);
      for (Index i = 0, face = mesh_->first_face(family) + run.first; i < run.count; ++i, ++face)
        if (rings.lower[i] + rings.upper[i] > 0)
          fluxes.face[face] = low_.face[face];
    }
  if (fluxes.source.empty())
    return;
  for (const Index cell : dry_cells_)
    fluxes.source[cell] = low_.source[cell];
  // These parts of the source take each cell's own value at any order.
  for (Vector Fluxes::*part : {&Fluxes::tapped, &Fluxes::overdrawn, &Fluxes::released})
    fluxes.*part = low_.*part;
}

} // namespace weir
