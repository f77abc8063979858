#include "weir/space/high_order.h"

#include "weir/base/simd.h"

namespace weir {

HighOrderFlux::HighOrderFlux(const Problem& problem, const Scheme& scheme, Balance& balance,
                             Coefficients& coefficients, const States& states)
    : balance_(&balance), coefficients_(&coefficients), states_(&states)
{
  const Mesh& mesh = balance.mesh();
  directions_.reserve(mesh.dimension());
  for (int d = 0; d < mesh.dimension(); ++d)
    directions_.emplace_back(mesh, problem, scheme, d, coefficients, states);

  if (scheme.gauss_points() > 1 &&
      needs_point_values(problem.source.expression, mesh.cell_regions(), states)) {
    std::vector<int> labels(mesh.size());
    for (Index slot = 0; slot < mesh.size(); ++slot)
      labels[slot] = mesh.is_active(slot) ? 1 : 0;
    cell_points_.emplace(mesh, cell_sites, labels, coefficients.source.gauss_points(), 2);
  }
}

void HighOrderFlux::average_source(const double t, const Vector& u, Vector& source)
{
  Block values;
  cell_points_->for_each_point(
      {&u, nullptr}, states_->scale(),
      [&](const int point, const double weight, const GaussValues::Fields& at_point) {
        for (const Run& run : balance_->mesh().cells()) {
          coefficients_->source.formula().at_point(point, t, run, &(*at_point[0])[run.first],
                                                   values.data());
          (point == 0 ? assign_scaled : add_scaled)(run.count, weight, values.data(),
                                                    &source[run.first]);
        }
      });
  for (const Run& run : balance_->mesh().cells())
    coefficients_->source.formula().average_features(t, run, &u[run.first], &source[run.first]);
}

void HighOrderFlux::evaluate(const double t, Vector& u, Fluxes& fluxes)
{
  const Vector& averages = balance_->plain_averages(u);
  const FaceVelocities& velocity = coefficients_->velocity.at(t);
  for (Index d = 0; d < size_of(directions_); ++d)
    directions_[d].evaluate(t, averages, velocity[d], fluxes.face[d]);
  if (cell_points_)
    average_source(t, averages, fluxes.source);
  else
    coefficients_->source.evaluate(t, averages, fluxes.source);
}

} // namespace weir
