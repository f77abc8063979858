#include "weir/space/box/directional_flux.h"

#include "weir/base/simd.h"
#include "weir/space/blending.h"

namespace weir {
namespace {

WEIR_KERNEL void mean(const Index count, const double* a, const double* b, double* result)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i)
    result[i] = 0.5 * (a[i] + b[i]);
}

WEIR_KERNEL void assign_product(const Index count, const double factor, const double* a,
                                const double* b, double* result)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i)
    result[i] = factor * a[i] * b[i];
}

WEIR_KERNEL void find_range(const Stencils& stencils, const int radius, double* low, double* high)
{
  const Index count = stencils.count;
  for (int k = 0; k < radius; ++k) {
    const double* above = stencils.above + k * stencils.stride;
    const double* below = stencils.above - (k + 1) * stencils.stride;
    const double* least = k == 0 ? above : low;
    const double* most = k == 0 ? above : high;
#pragma omp simd
    for (Index i = 0; i < count; ++i) {
      low[i] = smaller(least[i], smaller(above[i], below[i]));
      high[i] = larger(most[i], larger(above[i], below[i]));
    }
  }
}

WEIR_KERNEL void blend_slopes(const Stencils stencils, const double* shares, double* slopes)
{
#pragma omp simd
  for (Index i = 0; i < stencils.count; ++i)
    slopes[i] =
        blend(shares[i], slopes[i], stencils.above[i] - stencils.above[i - stencils.stride]);
}

std::optional<FaceCorrection> correction_for(const BoxMesh& mesh, const Problem& problem,
                                             const Scheme& scheme, const int direction,
                                             Coefficients& coefficients)
{
  if (scheme.gauss_points() == 1 ||
      !FaceCorrection::is_needed(mesh, problem, direction, coefficients))
    return std::nullopt;
  return FaceCorrection(mesh, problem, scheme, direction, coefficients);
}

std::vector<BoundaryClosure> closures_of(const BoxMesh& mesh, const int direction,
                                         const Coefficients& coefficients)
{
  std::vector<BoundaryClosure> closures;
  for (const BoundaryPart& part : coefficients.boundary)
    if (part.place().family == direction)
      closures.emplace_back(mesh, part, coefficients.interfaces[direction]);
  return closures;
}

/// The correction reads states on the faces of the halo.
Runs faces_to_reconstruct(const BoxMesh& mesh, const int direction, const bool is_corrected)
{
  Position margin{};
  for (int d = 0; d < 3 && is_corrected; ++d)
    margin[d] = d == direction ? 0 : mesh.halo();
  return mesh.sites(direction, margin);
}

} // namespace

DirectionalFlux::DirectionalFlux(const BoxMesh& mesh, const Problem& problem, const Scheme& scheme,
                                 const int direction, Coefficients& coefficients)
    : mesh_(&mesh), direction_(direction), coefficients_(&coefficients),
      law_(&coefficients.laws[direction]),
      numerical_flux_(scheme.takes_godunov_flux() ? &FaceLaw::godunov : &FaceLaw::rusanov),
      has_weno_slopes_(law_->has_diffusion() && scheme.diffusive_flux == DiffusiveFlux::weno),
      is_upwind_(law_->is_upwind() && !has_weno_slopes_ &&
                 (law_->conduction().is_linear() || law_->conduction().is_flat())),
      is_still_(is_upwind_ && law_->has_diffusion() && !problem.has_velocity()),
      radius_(scheme.radius()), parts_used_(law_->conduction().is_linear() ? lowest : part_count),
      reconstructor_(scheme, mesh.resolution(direction)),
      correction_(correction_for(mesh, problem, scheme, direction, coefficients)),
      closures_(closures_of(mesh, direction, coefficients)),
      runs_(faces_to_reconstruct(mesh, direction, correction_.has_value())),
      near_boundary_(mesh, direction, runs_, scheme.radius(), closures_)
{
  std::fill_n(near_parts_.begin(), parts_used_, Vector(near_boundary_.count()));
  for (int p = is_still_ && !correction_ ? lower_slope : lower_state; p < parts_used_; ++p)
    if (is_own(p) && (p < lower_slope || law_->has_diffusion()))
      found_parts_.push_back(p);
  find_two_point_faces();
}

void DirectionalFlux::find_two_point_faces()
{
  const std::vector<bool>& interfaces = coefficients_->interfaces[direction_];
  if (interfaces.empty())
    return;
  for (const Run& run : runs_)
    for (Index slot = run.first; slot < run.end(); ++slot) {
      const Index stride = run.stride[direction_];
      bool crosses = interfaces[slot];
      for (int k = 1; k < radius_ && mesh_->is_active(slot + k * stride); ++k)
        crosses = crosses || interfaces[slot + k * stride];
      for (int k = 1; k < radius_ && mesh_->is_active(slot - (k + 1) * stride); ++k)
        crosses = crosses || interfaces[slot - k * stride];
      if (crosses)
        two_point_faces_.push_back(slot);
    }
}

void DirectionalFlux::reconstruct(const Stencils& stencils, const double* velocity,
                                  const Parts& parts) const
{
  if (parts_used_ == part_count) {
    std::fill_n(parts[blending], stencils.count, 1);
    find_range(stencils, radius_, parts[lowest], parts[highest]);
  }
  if (has_weno_slopes_) {
    reconstructor_.states(stencils, parts[lower_state], parts[upper_state], parts[lower_slope],
                          parts[upper_slope]);
    return;
  }
  if (is_still_ && correction_)
    mean(stencils.count, stencils.above - stencils.stride, stencils.above, parts[lower_state]);
  else if (is_upwind_ && !is_still_)
    reconstructor_.upwind_state(stencils, velocity, parts[lower_state]);
  else if (!is_upwind_)
    reconstructor_.states(stencils, parts[lower_state], parts[upper_state]);
  if (law_->has_diffusion())
    reconstructor_.central_slope(stencils, parts[lower_slope]);
}

void DirectionalFlux::reconstruct_near_boundary(const Vector& u, const double* velocity)
{
  near_boundary_.gather(u, is_still_ ? nullptr : velocity);
  for (const auto& [first, stencils] : near_boundary_.batches()) {
    Parts parts{};
    for (int p = 0; p < parts_used_; ++p)
      parts[p] = &near_parts_[is_own(p) ? p : p - 1][first];
    reconstruct(stencils, &near_boundary_.velocity()[first], parts);
    if (!law_->has_diffusion())
      continue;
    Block scratch;
    double* shares = parts_used_ == part_count ? parts[blending] : scratch.data();
    for (Index i = 0; i < stencils.count; ++i)
      shares[i] = near_boundary_.blending(first + i);
    for (const Part p : {lower_slope, upper_slope})
      if (parts_used_ < part_count && is_own(p))
        blend_slopes(stencils, shares, parts[p]);
  }
}

/// The mean over both sides of diffusivity times slope, as far as the blending factor says; for the
/// rest, the low-order flux.
void DirectionalFlux::subtract_diffusion(const Faces& faces, const Sides& cells, const Parts& parts,
                                         double* flux) const
{
  const Conduction& conduction = law_->conduction();
  const Run& run = faces.run;
  const double per_width = mesh_->area_per_volume(direction_, run.first);
  Block diffusivity;
  if (conduction.is_linear()) {
    const double* mean =
        conduction.view_between(faces.now, run, cells.lower, cells.upper, diffusivity);
    const int sides = has_weno_slopes_ ? 2 : 1;
    for (int side = 0; side < sides; ++side)
      subtract_product(run.count, per_width / sides, mean, parts[lower_slope + side], flux);
    return;
  }

  // Round-off beside a state at which the diffusivity vanishes must not pass for a smooth solution.
  const double noise = 1e-10 * faces.now.ranges.scale();
  for (Index i = 0; i < run.count; ++i) {
    parts[lowest][i] -= noise;
    parts[highest][i] += noise;
  }
  conduction.fade_if_unresolved(faces.now, run, parts[lowest], parts[highest], parts[blending]);
  // Away from its jumps, a flat diffusivity is the same at any state of the stencil.
  const int sides = is_upwind_ ? 1 : 2;
  for (int side = 0; side < sides; ++side) {
    conduction.at(faces.now, run, is_upwind_ ? cells.lower : parts[lower_state + side],
                  diffusivity.data());
    for (Index i = 0; i < run.count; ++i)
      diffusivity[i] = parts[blending][i] > 0 ? parts[blending][i] * diffusivity[i] : 0;
    subtract_product(run.count, per_width / sides, diffusivity.data(), parts[lower_slope + side],
                     flux);
  }
  // The faces that have faded mostly lie together, at a front.
  Index first = 0;
  Index end = run.count;
  while (first < end && parts[blending][first] == 1)
    ++first;
  while (first < end && parts[blending][end - 1] == 1)
    --end;
  if (first < end)
    conduction.between(faces.now, {run.first + first, end - first, run.stride}, cells.lower + first,
                       cells.upper + first, &diffusivity[first]);
  for (Index i = first; i < end; ++i)
    flux[i] -=
        per_width * (1 - parts[blending][i]) * diffusivity[i] * (cells.upper[i] - cells.lower[i]);
}

void DirectionalFlux::keep_for_correction(const Run& run, const Parts& parts)
{
  mean(run.count, parts[lower_state], parts[upper_state], &correction_->states()[run.first]);
  if (correction_->slopes().empty())
    return;
  mean(run.count, parts[lower_slope], parts[upper_slope], &correction_->slopes()[run.first]);
  if (parts_used_ == part_count)
    std::copy_n(parts[blending], run.count, &correction_->diffusion_blending()[run.first]);
}

void DirectionalFlux::evaluate_inner_faces(const Moment& now, const Vector& u,
                                           const double* velocity, double* flux)
{
  std::array<Block, part_count> blocks;
  Parts parts;
  for (int p = 0; p < part_count; ++p)
    parts[p] = blocks[is_own(p) ? p : p - 1].data();
  auto near = near_boundary_.stretches().begin();
  const auto near_end = near_boundary_.stretches().end();
  auto two_point = two_point_faces_.begin();

  for (const Run& run : runs_) {
    const Faces faces{now, run, &velocity[run.first]};
    const Index stride = run.stride[direction_];
    if (const Run* next = &run + 1; next != runs_.data() + runs_.size() && !is_still_) {
      // Reconstructing takes long enough to hide the wait for the next run's memory.
      prefetch(next->count, &velocity[next->first]);
      prefetch(next->count, &u[next->first + (radius_ - 1) * next->stride[direction_]]);
      prefetch(run.count, &flux[run.first]);
    }
    reconstruct({&u[run.first], stride, run.count}, faces.velocity, parts);
    for (; near != near_end && near->slot < run.end(); ++near)
      for (const int p : found_parts_)
        for (Index i = 0; i < near->count; ++i)
          parts[p][near->slot - run.first + i] = near_parts_[p][near->number + i];
    for (; two_point != two_point_faces_.end() && *two_point < run.end(); ++two_point) {
      for (const Part p : {lower_slope, upper_slope})
        parts[p][*two_point - run.first] = u[*two_point] - u[*two_point - stride];
      parts[blending][*two_point - run.first] = 0;
    }

    const Sides cells{&u[run.first - stride], &u[run.first]};
    double* result = &flux[run.first];
    if (is_still_ && parts_used_ < part_count) {
      Block scratch;
      assign_product(run.count, -mesh_->area_per_volume(direction_, run.first),
                     law_->conduction().view_between(now, run, cells.lower, cells.upper, scratch),
                     parts[lower_slope], result);
    } else {
      if (is_still_)
        std::fill_n(result, run.count, 0);
      else if (is_upwind_)
        multiply(run.count, faces.velocity, parts[lower_state], result);
      else
        (law_->*numerical_flux_)(faces, {parts[lower_state], parts[upper_state]}, cells, result);
      if (law_->has_diffusion())
        subtract_diffusion(faces, cells, parts, result);
    }
    if (correction_)
      keep_for_correction(run, parts);
  }
}

void DirectionalFlux::evaluate(const Moment& now, const Vector& u, const double* velocity,
                               const double* cross, double* flux)
{
  const auto scatter = [](const BoundaryClosure& closure, const Vector& values, double* by_slot) {
    for (Index i = 0; i < size_of(values); ++i)
      by_slot[closure.part().faces()[i].slot] = values[i];
  };
  const double scale = now.ranges.scale();
  const double per_step = static_cast<double>(mesh_->resolution(direction_)) / scale;
  reconstructor_.set_scale(scale);

  // Falling back to two points would drop the cross flux, and that switching stalls Newton's
  // method.
  for (BoundaryClosure& closure : closures_)
    closure.close({now, velocity, u}, cross,
                  cross != nullptr && is_still_ && parts_used_ < part_count ? 0 : per_step);
  reconstruct_near_boundary(u, velocity);
  evaluate_inner_faces(now, u, velocity, flux);
  if (cross != nullptr)
    for (const Run& run : mesh_->faces(direction_))
      add_scaled(run.count, 1, &cross[run.first], &flux[run.first]);
  for (const BoundaryClosure& closure : closures_)
    scatter(closure, closure.high_order().flux, flux);
  if (!correction_)
    return;

  for (const BoundaryClosure& closure : closures_) {
    scatter(closure, closure.high_order().state, correction_->states().data());
    if (correction_->slopes().empty())
      continue;
    scatter(closure, closure.high_order().slope, correction_->slopes().data());
    scatter(closure, closure.high_order().diffusion_blending,
            correction_->diffusion_blending().data());
  }
  correction_->apply(now, closures_, flux);
  for (const BoundaryClosure& closure : closures_) {
    if (closure.part().clause().fixes_total_flux())
      scatter(closure, closure.high_order().flux, flux);
    const Vector& correction = closure.high_order().quadrature_correction;
    for (Index i = 0; i < size_of(correction); ++i)
      flux[closure.part().faces()[i].slot] += correction[i];
  }
}

double DirectionalFlux::cost() const
{
  // As measured: one state or two, the means of a diffusivity in u, and the face quadrature.
  const double states = is_still_ ? 1 : is_upwind_ ? 1.5 : 3;
  return (states + (law_->conduction().is_linear() ? 0 : 8)) * (correction_ ? 3 : 1);
}

} // namespace weir
