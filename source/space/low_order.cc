#include "weir/space/low_order.h"

#include "weir/base/simd.h"

namespace weir {

void LowOrderFlux::evaluate(const Moment& now, Vector& u, Fluxes& fluxes)
{
  mesh_->update_rim(u);
  const FaceVelocities& velocity = coefficients_->velocity.at(now.t);
  Block jump;
  Block conductance;
  std::array<Block, 2> scratch;
  for (int family = 0; family < mesh_->families(); ++family) {
    const FaceLaw& law = coefficients_->laws[family];
    for (const Run& run : mesh_->faces(family)) {
      const Index first = mesh_->first_face(family) + run.first;
      const Sides cells = mesh_->across(family, run, u, scratch);
      law.rusanov({now, run, &velocity[first]}, cells, cells, &fluxes.face[first]);
      if (!law.has_diffusion())
        continue;
      add(run.count, cells.upper, -1, cells.lower, jump.data());
      subtract_product(run.count, 1,
                       law.conductor().conductance(now, run, cells.lower, cells.upper, conductance),
                       jump.data(), &fluxes.face[first]);
    }
  }
  for (const BoundaryPart& part : coefficients_->boundary) {
    const Index first = mesh_->first_face(part.place().family);
    part.low_order_flux({now, &velocity[first], u}, &fluxes.face[first]);
  }

  coefficients_->source.evaluate(now, u, fluxes);
  coefficients_->source.wells().add_source(now, u, fluxes);
}

void LowOrderFlux::linearise_run(const int family, const Faces& faces, const Vector& u,
                                 Linearisation& result) const
{
  const FaceLaw& law = coefficients_->laws[family];
  const Run& run = faces.run;
  std::array<Block, 2> scratch;
  const Sides cells = mesh_->across(family, run, u, scratch);
  const Index first = mesh_->first_face(family) + run.first;
  double* by_lower = &result.by_lower[first];
  double* by_upper = &result.by_upper[first];
  double* speed = &result.speed[first];
  double* conductance = &result.conductance[first];
  law.wave_speed(faces, cells, cells, speed);
  law.convection_slope(faces, cells.lower, by_lower);
  law.convection_slope(faces, cells.upper, by_upper);

  // Upwinding is Lax and Friedrichs' flux with each state's own speed.
  std::array<Block, 2> own_speeds;
  Sides speeds{speed, speed};
  for (Index i = 0; i < run.count && law.is_monotone(); ++i) {
    own_speeds[0][i] = std::abs(by_lower[i]);
    own_speeds[1][i] = std::abs(by_upper[i]);
    speed[i] = larger(speed[i], larger(by_lower[i], -by_upper[i]));
    speeds = {own_speeds[0].data(), own_speeds[1].data()};
  }

  // The derivative of a difference of A(u) is the diffusivity at each state.
  const Conductor& conductor = law.conductor();
  std::array<Block, 3> own;
  const double* mean = conductor.conductance(faces.now, run, cells.lower, cells.upper, own[2]);
  Sides at{mean, mean};
  if (!conductor.is_linear())
    at = {conductor.conductance(faces.now, run, cells.lower, cells.lower, own[0]),
          conductor.conductance(faces.now, run, cells.upper, cells.upper, own[1])};

#pragma omp simd
  for (Index i = 0; i < run.count; ++i) {
    const double lower = at.lower[i];
    const double upper = at.upper[i];
    by_lower[i] = larger(0, 0.5 * (by_lower[i] + speeds.lower[i]) + lower);
    by_upper[i] = smaller(0, 0.5 * (by_upper[i] - speeds.upper[i]) - upper);
    conductance[i] = larger(mean[i], larger(lower, upper));
  }
}

void LowOrderFlux::linearise(const Moment& now, Vector& u, Linearisation& result) const
{
  mesh_->update_rim(u);
  const FaceVelocities& velocity = coefficients_->velocity.at(now.t);
  for (int family = 0; family < mesh_->families(); ++family)
    for (const Run& run : mesh_->faces(family))
      linearise_run(family, {now, run, &velocity[mesh_->first_face(family) + run.first]}, u,
                    result);
  for (const BoundaryPart& part : coefficients_->boundary) {
    const Index first = mesh_->first_face(part.place().family);
    part.linearise({now, &velocity[first], u}, first, result);
  }

  coefficients_->source.slope(now, u, result.source);
}

} // namespace weir
