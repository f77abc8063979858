#include "weir/space/low_order.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/mesh/box/box_mesh.h"

namespace weir {
namespace {

/// For a run of cells, before the capacity: those of `Rates`, in its order.
using CellRates = std::array<Block, 5>;

/// Along each direction, the faster face counts.
void add_rates(const BoxMesh& mesh, const Run& run, const Linearisation& slopes, CellRates& rate)
{
  auto& [convection, diffusion, reaction, total, drift] = rate;
  for (int d = 0; d < mesh.dimension(); ++d) {
    const double area = mesh.area_per_volume(d, run.first);
    const Index up = run.stride[d];
    for (Index i = 0, f = mesh.first_face(d) + run.first; i < run.count; ++i, ++f) {
      const double speed = larger(slopes.speed[f], slopes.speed[f + up]);
      convection[i] += area * speed;
      drift[i] += area * square(speed) /
                  larger(larger(slopes.conductance[f], slopes.conductance[f + up]), 1e-300);
      diffusion[i] += area * (slopes.conductance[f] + slopes.conductance[f + up]);
      total[i] += area * (slopes.by_lower[f + up] - slopes.by_upper[f]);
    }
  }
}

/// What enters a cell also leaves it, so each face counts half.
void add_rates(const Mesh& mesh, const Run& run, const Linearisation& slopes, CellRates& rate)
{
  auto& [convection, diffusion, reaction, total, drift] = rate;
  for (Index i = 0; i < run.count; ++i) {
    double conductance = 1e-300;
    double speed = 0;
    for (const Side& side : mesh.sides(run.first + i)) {
      const double area = std::abs(side.inward);
      convection[i] += 0.5 * area * slopes.speed[side.face];
      diffusion[i] += area * slopes.conductance[side.face];
      total[i] += slopes.given(side);
      conductance = larger(conductance, slopes.conductance[side.face]);
      speed = larger(speed, slopes.speed[side.face]);
    }
    drift[i] = convection[i] * speed / conductance;
  }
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
    : mesh_(&balance.mesh()),
      diffusion_factor_(problem.diffusivity.is_diagonal() ? 1
                                                          : 1 + 0.15 * (mesh_->dimension() - 1)),
      balance_(&balance), coefficients_(&coefficients), is_linear_(problem.is_linear()),
      has_varying_coefficients_(problem.has_varying_coefficients())
{
}

void LowOrderFlux::cover_seen_states()
{
  coefficients_->cover_seen_states();
  if (storage_ != nullptr)
    storage_->forget();
}

void LowOrderFlux::evaluate_at_values(const double t, Vector& u, Fluxes& fluxes)
{
  mesh_->update_rim(u);
  const FaceVelocities& velocity = coefficients_->velocity.at(t);
  Block jump;
  Block conductance;
  std::array<Block, 2> scratch;
  for (int family = 0; family < mesh_->families(); ++family) {
    const FaceLaw& law = coefficients_->laws[family];
    for (const Run& run : mesh_->faces(family)) {
      const Index first = mesh_->first_face(family) + run.first;
      const Sides cells = mesh_->across(family, run, u, scratch);
      law.rusanov({t, run, &velocity[first]}, cells, cells, &fluxes.face[first]);
      if (!law.has_diffusion())
        continue;
      add(run.count, cells.upper, -1, cells.lower, jump.data());
      subtract_product(run.count, 1,
                       law.conductor().conductance(t, run, cells.lower, cells.upper, conductance),
                       jump.data(), &fluxes.face[first]);
    }
  }
  for (const BoundaryPart& part : coefficients_->boundary) {
    const Index first = mesh_->first_face(part.place().family);
    part.low_order_flux({t, &velocity[first], u}, &fluxes.face[first]);
  }

  coefficients_->source.evaluate(t, u, fluxes.source);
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
  const double* mean = conductor.conductance(faces.t, run, cells.lower, cells.upper, own[2]);
  Sides at{mean, mean};
  if (!conductor.is_linear())
    at = {conductor.conductance(faces.t, run, cells.lower, cells.lower, own[0]),
          conductor.conductance(faces.t, run, cells.upper, cells.upper, own[1])};

#pragma omp simd
  for (Index i = 0; i < run.count; ++i) {
    const double lower = at.lower[i];
    const double upper = at.upper[i];
    by_lower[i] = larger(0, 0.5 * (by_lower[i] + speeds.lower[i]) + lower);
    by_upper[i] = smaller(0, 0.5 * (by_upper[i] - speeds.upper[i]) - upper);
    conductance[i] = larger(mean[i], larger(lower, upper));
  }
}

void LowOrderFlux::linearise_in_values(const double t, Vector& u, Linearisation& result)
{
  mesh_->update_rim(u);
  const FaceVelocities& velocity = coefficients_->velocity.at(t);
  for (int family = 0; family < mesh_->families(); ++family)
    for (const Run& run : mesh_->faces(family))
      linearise_run(family, {t, run, &velocity[mesh_->first_face(family) + run.first]}, u, result);
  for (const BoundaryPart& part : coefficients_->boundary) {
    const Index first = mesh_->first_face(part.place().family);
    part.linearise({t, &velocity[first], u}, first, result);
  }

  coefficients_->source.slope(t, u, result.source);
}

void LowOrderFlux::linearise(const double t, Vector& u, Linearisation& result)
{
  linearise_in_values(t, storage_ != nullptr ? storage_->states(u) : u, result);
  if (storage_ == nullptr)
    return;
  Vector& responses = storage_->responses();
  mesh_->update_rim(responses);
  multiply(size_of(responses), responses.data(), result.source.data(), result.source.data());
  std::array<Block, 2> scratch;
  for (int family = 0; family < mesh_->families(); ++family)
    for (const Run& run : mesh_->faces(family)) {
      const Sides cells = mesh_->across(family, run, responses, scratch);
      for (Index i = 0, face = mesh_->first_face(family) + run.first; i < run.count; ++i, ++face) {
        result.by_lower[face] *= cells.lower[i];
        result.by_upper[face] *= cells.upper[i];
        // A front moves with the secant, however slow the states on both its sides.
        const double fastest = larger(larger(cells.lower[i], cells.upper[i]), 1);
        result.speed[face] *= fastest;
        result.conductance[face] *= fastest;
      }
    }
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
  const auto* box = dynamic_cast<const BoxMesh*>(mesh_);
  for (const Run& run : mesh_->cells()) {
    CellRates rate{};
    auto& [convection, diffusion, reaction, total, drift] = rate;
    if (box != nullptr)
      add_rates(*box, run, slopes, rate);
    else
      add_rates(*mesh_, run, slopes, rate);
    for (Index i = 0; i < run.count; ++i) {
      reaction[i] = source().stiffness(slopes.source[run.first + i]);
      total[i] =
          larger(total[i], storage_ != nullptr ? diffusion[i] + convection[i] : diffusion[i]) +
          reaction[i];
      diffusion[i] *= diffusion_factor_;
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
