#include "weir/space/coefficients.h"

#include "weir/base/parallel.h"
#include "weir/space/kernel_factory.h"

namespace weir {

Coefficients::Coefficients(const KernelFactory& kernels, const Problem& problem, Balance capacities,
                           const Supply& supply, Velocity& carrier, const int gauss_points,
                           const Preview& preview)
    : mesh(kernels.mesh()), velocity(carrier), balance(std::move(capacities)),
      source(balance, problem, supply, kernels.source_points(gauss_points), preview.times)
{
  parallel::together([&] { kernels.lay_laws(problem, gauss_points, preview, *this); });
}

Fluxes Coefficients::make_fluxes() const
{
  Fluxes fluxes(mesh, !source.is_zero(), size_of(source.supply().taps()), source.is_reactive());
  fluxes.released.resize(source.has_release() ? mesh.size() : 0);
  return fluxes;
}

void Coefficients::take_flux_as_monotone(const bool is_monotone)
{
  for (FaceLaw& law : laws)
    law.take_as_monotone(is_monotone);
  for (BoundaryPart& part : boundary)
    part.take_flux_as_monotone(is_monotone);
}

} // namespace weir
