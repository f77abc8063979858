#include "weir/space/box/box_flux.h"

#include "weir/base/simd.h"
#include "weir/space/box/box_probes.h"

#include "weir/formula/calculus.h"

namespace weir {

static_assert(max_radius <= widest_halo);

BoxFlux::BoxFlux(const Problem& problem, const Scheme& scheme, const BoxMesh& mesh,
                 Coefficients& coefficients)
    : mesh_(&mesh), coefficients_(&coefficients),
      plain_averages_(mesh, problem.capacity.expression), roughness_(mesh, scheme.radius())
{
  if (scheme.reconstruction == Reconstruction::constant)
    return;
  directions_.reserve(mesh.dimension());
  for (int d = 0; d < mesh.dimension(); ++d)
    directions_.emplace_back(mesh, problem, scheme, d, coefficients);

  if (!problem.diffusivity.is_diagonal())
    cross_diffusion_.emplace(mesh, problem.diffusivity, coefficients);
  if (scheme.gauss_points() > 1 &&
      needs_point_values(problem.source.expression, mesh.cell_regions())) {
    std::vector<int> labels(mesh.size());
    for (Index slot = 0; slot < mesh.size(); ++slot)
      labels[slot] = mesh.is_active(slot) ? 1 : 0;
    cell_points_.emplace(mesh, cell_sites, labels, coefficients.source.gauss_points(), 2);
  }
}

void BoxFlux::average_source(const Moment& now, const Vector& u, Fluxes& fluxes)
{
  Block states;
  Block values;
  cell_points_->for_each_point(
      {&u, nullptr}, now.ranges.scale(),
      [&](const int point, const double weight, const GaussValues::Fields& at_point) {
        for (const Run& run : mesh_->cells()) {
          std::copy_n(&(*at_point[0])[run.first], run.count, states.data());
          coefficients_->source.at_point(point, now, run, &u[run.first], states, values);
          (point == 0 ? assign_scaled : add_scaled)(run.count, weight, values.data(),
                                                    &fluxes.source[run.first]);
        }
      });
  coefficients_->source.complete(now, u, fluxes);
}

void BoxFlux::evaluate(const Moment& now, Vector& u, Fluxes& fluxes)
{
  const Vector& averages = plain_averages_(u);
  const FaceVelocities& velocity = coefficients_->velocity.at(now.t);
  if (cross_diffusion_)
    cross_diffusion_->evaluate(now, averages);
  for (int d = 0; d < mesh_->dimension(); ++d)
    directions_[d].evaluate(now, averages, &velocity[mesh_->first_face(d)],
                            cross_diffusion_ ? cross_diffusion_->flux(d).data() : nullptr,
                            &fluxes.face[mesh_->first_face(d)]);
  if (cell_points_)
    average_source(now, averages, fluxes);
  else
    coefficients_->source.evaluate(now, averages, fluxes);
  // A well pumps the value that its curve shows, which is weighted by the capacity.
  coefficients_->source.wells().add_source(now, u, fluxes);
}

double BoxFlux::cost() const
{
  return directions_[0].cost() + (cross_diffusion_ ? 3 : 0);
}

Roughness BoxFlux::roughness(const Ranges& /*ranges*/, Vector& field, const Vector& rates,
                             const double front)
{
  return roughness_(field, rates, front);
}

Vector BoxFlux::values_at_centres(const Moment& /*now*/, Vector& u)
{
  const Vector& averages = plain_averages_(u);
  const PointValue at_centre(*mesh_, {});
  Vector values = mesh_->zeros();
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i)
      values[i] = at_centre(averages, i);
  return values;
}

std::unique_ptr<PointReader> BoxFlux::point_reader()
{
  return std::make_unique<BoxProbes>(*mesh_, plain_averages_, *coefficients_);
}

} // namespace weir
