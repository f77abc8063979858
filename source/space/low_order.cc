#include "weir/space/low_order.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

namespace weir {
namespace {

Sides cells_around(const Vector& u, const Run& run, const int d)
{
  return {&u[run.first - run.stride[d]], &u[run.first]};
}

} // namespace

void Rates::include(const Rates& other)
{
  convection = std::max(convection, other.convection);
  diffusion = std::max(diffusion, other.diffusion);
  reaction = std::max(reaction, other.reaction);
  total = std::max(total, other.total);
  drift = std::max(drift, other.drift);
}

LowOrderFlux::LowOrderFlux(const Problem& problem, const Balance& balance,
                           Coefficients& coefficients)
    : mesh_(&balance.mesh()), balance_(&balance), coefficients_(&coefficients),
      is_linear_(problem.is_linear()), has_varying_coefficients_(problem.has_varying_coefficients())
{
}

void LowOrderFlux::evaluate(const double t, Vector& u, Fluxes& fluxes)
{
  mesh_->update_rim(u);
  const FaceVelocities& velocity = coefficients_->velocity.at(t);
  Block jump;
  Block diffusivity;
  for (int d = 0; d < mesh_->dimension(); ++d) {
    const FaceLaw& law = coefficients_->laws[d];
    for (const Run& run : mesh_->faces(d)) {
      const Faces faces{t, run, &velocity[d][run.first]};
      const Sides cells = cells_around(u, run, d);
      double* flux = &fluxes.face[d][run.first];
      law.rusanov(faces, cells, cells, flux);
      if (!law.has_diffusion())
        continue;
      add(run.count, cells.upper, -1, cells.lower, jump.data());
      subtract_product(run.count, mesh_->area_per_volume(d),
                       law.conduction().view_between(t, run, cells.lower, cells.upper, diffusivity),
                       jump.data(), flux);
    }
  }
  for (const BoundaryPart& part : coefficients_->boundary) {
    const int d = part.place().direction;
    part.low_order_flux({t, velocity[d], u}, fluxes.face[d]);
  }
  coefficients_->source.evaluate(t, u, fluxes.source);
}

void LowOrderFlux::linearise_run(const int d, const Faces& faces, const Vector& u,
                                 Linearisation& result) const
{
  const FaceLaw& law = coefficients_->laws[d];
  const Run& run = faces.run;
  const Sides cells = cells_around(u, run, d);
  double* by_lower = &result.by_lower[d][run.first];
  double* by_upper = &result.by_upper[d][run.first];
  double* speed = &result.speed[d][run.first];
  double* conductance = &result.conductance[d][run.first];
  law.wave_speed(faces, cells, cells, speed);
  law.convection_slope(faces, cells.lower, by_lower);
  law.convection_slope(faces, cells.upper, by_upper);

  // The derivative of a difference of A(u) is the diffusivity at each state.
  const Conduction& conduction = law.conduction();
  conduction.between(faces.t, run, cells.lower, cells.upper, conductance);
  std::array<Block, 2> own;
  Sides at{conductance, conductance};
  if (!conduction.is_linear()) {
    conduction.between(faces.t, run, cells.lower, cells.lower, own[0].data());
    conduction.between(faces.t, run, cells.upper, cells.upper, own[1].data());
    at = {own[0].data(), own[1].data()};
  }
  const double per_width = mesh_->area_per_volume(d);
#pragma omp simd
  for (Index i = 0; i < run.count; ++i) {
    const double lower = per_width * at.lower[i];
    const double upper = per_width * at.upper[i];
    by_lower[i] = larger(0, 0.5 * (by_lower[i] + speed[i]) + lower);
    by_upper[i] = smaller(0, 0.5 * (by_upper[i] - speed[i]) - upper);
    conductance[i] = larger(per_width * conductance[i], larger(lower, upper));
  }
}

void LowOrderFlux::linearise(const double t, Vector& u, Linearisation& result)
{
  mesh_->update_rim(u);
  const FaceVelocities& velocity = coefficients_->velocity.at(t);
  for (int d = 0; d < mesh_->dimension(); ++d)
    for (const Run& run : mesh_->faces(d))
      linearise_run(d, {t, run, &velocity[d][run.first]}, u, result);
  for (const BoundaryPart& part : coefficients_->boundary)
    part.linearise({t, velocity[part.place().direction], u}, result);
  coefficients_->source.slope(t, u, result.source);
}

const Linearisation& LowOrderFlux::linearisation(const double t, Vector& u)
{
  if (linearisation_ && has_constant_jacobian())
    return *linearisation_;
  if (!linearisation_)
    linearisation_.emplace(*mesh_);
  linearise(t, u, *linearisation_);
  return *linearisation_;
}

Rates LowOrderFlux::rates(const double t, Vector& u)
{
  if (constant_rates_)
    return *constant_rates_;
  const Linearisation& slopes = linearisation(t, u);
  convection_rates_.resize(mesh_->size());
  std::array<double, 5> largest{};
  for (const Run& run : mesh_->cells()) {
    std::array<Block, 5> rate{};
    auto& [convection, diffusion, reaction, total, drift] = rate;
    for (int d = 0; d < mesh_->dimension(); ++d) {
      const double area = mesh_->area_per_volume(d);
      const Index up = run.stride[d];
      for (Index i = 0, f = run.first; i < run.count; ++i, ++f) {
        const double speed = larger(slopes.speed[d][f], slopes.speed[d][f + up]);
        convection[i] += area * speed;
        drift[i] += area * square(speed) /
                    larger(larger(slopes.conductance[d][f], slopes.conductance[d][f + up]), 1e-300);
        diffusion[i] += area * (slopes.conductance[d][f] + slopes.conductance[d][f + up]);
        total[i] += area * (slopes.by_lower[d][f + up] - slopes.by_upper[d][f]);
      }
    }
    for (Index i = 0; i < run.count; ++i) {
      reaction[i] = source().stiffness(slopes.source[run.first + i]);
      total[i] = larger(total[i], diffusion[i]) + reaction[i];
      for (Block& term : rate)
        term[i] *= balance_->inverse_capacity(run.first + i);
    }
    std::copy_n(convection.data(), run.count, &convection_rates_[run.first]);
    for (int k = 0; k < 5; ++k)
      largest[k] = std::max(largest[k], range_of(run.count, rate[k].data()).upper);
  }
  parallel::max(largest.data(), 5);
  const Rates result{largest[0], largest[1], largest[2], largest[3], largest[4]};
  if (has_constant_jacobian()) {
    constant_rates_ = result;
    linearisation_.reset();
  }
  return result;
}

} // namespace weir
