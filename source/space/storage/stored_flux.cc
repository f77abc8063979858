#include "weir/space/storage/stored_flux.h"

#include "weir/base/simd.h"
#include "weir/space/blending.h"

namespace weir {

namespace {

/// du/dy at which a face has half of each flux.
constexpr double flat = 10;

} // namespace

StoredFlux::StoredFlux(FluxFunction& fluxes, Transport& transport)
    : fluxes_(&fluxes), transport_(&transport), storage_(&transport.storage()),
      law_(&storage_->law()), mesh_(&transport.mesh()), averages_(mesh_->zeros())
{
  if (!law_->curvature().is_zero())
    spread_.emplace(*mesh_);
}

Vector& StoredFlux::averages_from(const Ranges& ranges, Vector& u)
{
  if (law_->curvature().is_zero())
    return u;
  mesh_->update_rim(u);
  const double front = square(Spread::front * ranges.scale());

  // The curvature may be infinite on a bound, which is slow to compute.
  const double margin = epsilon * ranges.scale();
  const Range inside{ranges.bounds.lower + margin, ranges.bounds.upper - margin};
  Block states;
  Block curvature;
  std::array<Block, 3> spreads;
  for (const Run& run : mesh_->cells()) {
    (*spread_)(u, run, spreads);
    for (Index k = 0; k < run.count; ++k)
      states[k] = inside.clamp(u[run.first + k]);
    law_->curvature().mean({0, ranges}, run, states.data(), curvature.data());
    for (Index k = 0, i = run.first; k < run.count; ++k, ++i) {
      const Point gradient{spreads[0][k], spreads[1][k], spreads[2][k]};
      // Within the bounds, values spread no further than their mean is from one.
      const double room =
          larger(smaller(u[i] - ranges.bounds.lower, ranges.bounds.upper - u[i]), 0);
      const double variance = smaller(inner(gradient, gradient), 16 * square(room));
      const double per_variance =
          0.5 * curvature[k] * storage_->responses()[i] * transport_->balance().inverse_capacity(i);
      const double shift =
          per_variance * variance /
          (1 + square(64 * square(per_variance) * variance) + square(variance / front));
      averages_[i] = std::isfinite(shift) ? u[i] - shift : u[i];
    }
  }
  return averages_;
}

void StoredFlux::evaluate(const Moment& now, Vector& y, Fluxes& fluxes)
{
  Vector& u = storage_->values(now.ranges, y);
  fluxes_->evaluate(now, averages_from(now.ranges, u), fluxes);
  if (!storage_->is_nearly_flat())
    return;
  if (low_.face.empty())
    low_ = transport_->make_fluxes();
  LowOrderFlux(transport_->coefficients()).evaluate(now, u, low_);
  mesh_->update_rim(storage_->responses());
  std::array<Block, 2> scratch;
  for (int family = 0; family < mesh_->families(); ++family)
    for (const Run& run : mesh_->faces(family)) {
      const Sides responses = mesh_->across(family, run, storage_->responses(), scratch);
      for (Index i = 0, face = mesh_->first_face(family) + run.first; i < run.count; ++i, ++face) {
        const double blending =
            1 / (1 + square(square(larger(responses.lower[i], responses.upper[i]) / flat)));
        fluxes.face[face] = blend(blending, fluxes.face[face], low_.face[face]);
      }
    }
}

} // namespace weir
