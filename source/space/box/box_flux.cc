#include "weir/space/box/box_flux.h"

#include "weir/base/simd.h"
#include "weir/space/box/box_probes.h"

#include "weir/formula/calculus.h"
#include "weir/space/source/point_states.h"

namespace weir {

static_assert(max_radius <= widest_halo);

BoxFlux::BoxFlux(const Problem& problem, const Scheme& scheme, const BoxMesh& mesh,
                 Coefficients& coefficients, const States& states)
    : mesh_(&mesh), coefficients_(&coefficients), states_(&states),
      plain_averages_(mesh, problem.capacity.expression), roughness_(mesh, scheme.radius())
{
  if (scheme.reconstruction == Reconstruction::constant)
    return;
  directions_.reserve(mesh.dimension());
  for (int d = 0; d < mesh.dimension(); ++d)
    directions_.emplace_back(mesh, problem, scheme, d, coefficients, states);

  has_restricted_source_ = has_restricted_states(problem.source.expression);
  if (!problem.diffusivity.is_diagonal())
    cross_diffusion_.emplace(mesh, problem.diffusivity, coefficients, states);
  if (scheme.gauss_points() > 1 &&
      needs_point_values(problem.source.expression, mesh.cell_regions(), states)) {
    std::vector<int> labels(mesh.size());
    for (Index slot = 0; slot < mesh.size(); ++slot)
      labels[slot] = mesh.is_active(slot) ? 1 : 0;
    cell_points_.emplace(mesh, cell_sites, labels, coefficients.source.gauss_points(), 2);
  }
}

void BoxFlux::average_source(const double t, const Vector& u, Vector& source)
{
  Block states;
  Block values;
  cell_points_->for_each_point(
      {&u, nullptr}, states_->scale(),
      [&](const int point, const double weight, const GaussValues::Fields& at_point) {
        for (const Run& run : mesh_->cells()) {
          std::copy_n(&(*at_point[0])[run.first], run.count, states.data());
          if (has_restricted_source_)
            keep_to_bounds(run.count, states_->bounds, &u[run.first], states.data());
          coefficients_->source.formula().at_point(point, t, run, states.data(), values.data());
          (point == 0 ? assign_scaled : add_scaled)(run.count, weight, values.data(),
                                                    &source[run.first]);
        }
      });
  for (const Run& run : mesh_->cells())
    coefficients_->source.formula().average_features(t, run, &u[run.first], &source[run.first]);
  coefficients_->source.wells().add_source(t, u, source);
}

void BoxFlux::evaluate(const double t, Vector& u, Fluxes& fluxes)
{
  const Vector& averages = plain_averages_(u);
  const FaceVelocities& velocity = coefficients_->velocity.at(t);
  if (cross_diffusion_)
    cross_diffusion_->evaluate(t, averages);
  for (int d = 0; d < mesh_->dimension(); ++d)
    directions_[d].evaluate(t, averages, &velocity[mesh_->first_face(d)],
                            cross_diffusion_ ? cross_diffusion_->flux(d).data() : nullptr,
                            &fluxes.face[mesh_->first_face(d)]);
  if (cell_points_)
    average_source(t, averages, fluxes.source);
  else
    coefficients_->source.evaluate(t, averages, fluxes.source);
}

double BoxFlux::cost() const
{
  return directions_[0].cost() + (cross_diffusion_ ? 3 : 0);
}

Roughness BoxFlux::roughness(Vector& field, const Vector& rates, const double front)
{
  return roughness_(field, rates, front);
}

Vector BoxFlux::values_at_centres(const double /*t*/, Vector& u)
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
  return std::make_unique<BoxProbes>(*mesh_, plain_averages_, *coefficients_, *states_);
}

} // namespace weir
