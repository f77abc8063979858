#include "weir/space/box/face_correction.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/problem/averages.h"

namespace weir {
namespace {

/// The convective flux, or 0 if its mean over a face is its value at the mean of u.
Expression convection_to_correct(const BoxMesh& mesh, const Problem& problem, const int direction)
{
  const Expression flux =
      problem.velocity[direction].expression * Expression::of_variable(variable::u) +
      problem.flux[direction].expression;
  return needs_point_values(flux, mesh.face_regions(direction)) ? flux : 0;
}

bool diffusivity_varies(const FaceLaw& law)
{
  return !(law.conduction().is_linear() || law.conduction().is_flat()) ||
         law.conduction().formula().varies_within_regions();
}

/// Inner faces are alike, and so are the faces of one boundary part.
std::vector<int> face_labels(const BoxMesh& mesh, const int direction,
                             const std::vector<BoundaryPart>& boundary)
{
  std::vector<int> labels(mesh.size());
  for (const Run& run : mesh.face_regions(direction).runs)
    std::fill_n(&labels[run.first], run.count, 1);
  for (int k = 0; k < size_of(boundary); ++k)
    if (boundary[k].place().family == direction)
      for (const BoundaryFace& face : boundary[k].faces())
        labels[face.slot] = 2 + k;
  return labels;
}

} // namespace

bool FaceCorrection::is_needed(const BoxMesh& mesh, const Problem& problem, const int direction,
                               const Coefficients& coefficients)
{
  const auto needs_it = [&](const BoundaryPart& part) {
    return part.place().family == direction &&
           needs_point_values(part.data().expression(), part.regions());
  };
  return mesh.dimension() > 1 &&
         (diffusivity_varies(coefficients.laws[direction]) ||
          !convection_to_correct(mesh, problem, direction).is(0) ||
          std::any_of(coefficients.boundary.begin(), coefficients.boundary.end(), needs_it));
}

bool FaceCorrection::cancels(const BoxMesh& mesh, const Problem& problem)
{
  const int dimension = mesh.dimension();
  const bool is_candidate = problem.is_linear() && !problem.project_velocity && !problem.flow &&
                            !problem.has_diffusion() && !problem.has_varying_velocity();
  if (!is_candidate)
    return false;

  // gradient[d][e]: the range of the change in component d from a coarsest cell to the next along
  // e. It is sampled, so that a table passes as a formula does.
  Regions centres = mesh.cell_regions();
  centres.width = {};
  std::array<std::array<Range, 3>, 3> gradient;
  double largest = 0;
  for (int d = 0; d < dimension; ++d) {
    Vector velocity = average_over(centres, problem.velocity[d].expression, 0);
    mesh.update_halo(velocity);
    for (int e = 0; e < dimension; ++e) {
      for (const Run& run : mesh.cells()) {
        const Index place = mesh.position(run.first)[e];
        for (Index i = run.first; i < run.end(); ++i)
          if (mesh.is_active(i - run.stride[e]) && place + (e == 0 ? i - run.first : 0) > 0)
            gradient[d][e].include((velocity[i] - velocity[i - run.stride[e]]) *
                                   (1 << mesh.level(i)));
      }
      gradient[d][e] = parallel::hull(gradient[d][e]);
      largest = std::max(largest, gradient[d][e].magnitude());
    }
  }

  // The leading error is the sum over d != e of h_e^2 d(v_d)/dx_e times a mixed derivative of u.
  const Point h = mesh.grid(0).widths();
  for (int d = 0; d < dimension; ++d)
    for (int e = 0; e < dimension; ++e) {
      const double strain = gradient[d][e].middle() + gradient[e][d].middle() * h[d] / h[e];
      if (gradient[d][e].width() > 1e-3 * largest || (d != e && std::abs(strain) > 1e-3 * largest))
        return false;
    }
  return true;
}

FaceCorrection::FaceCorrection(const BoxMesh& mesh, const Problem& problem, const Scheme& scheme,
                               const int direction, Coefficients& coefficients)
    : mesh_(&mesh), direction_(direction), coefficients_(&coefficients),
      convection_(convection_to_correct(mesh, problem, direction), mesh.face_regions(direction),
                  scheme.gauss_points()),
      corrects_diffusion_(diffusivity_varies(coefficients.laws[direction])),
      gauss_values_(mesh, direction, face_labels(mesh, direction, coefficients.boundary),
                    scheme.gauss_points(), scheme.tangential_radius()),
      states_(mesh.zeros()), slopes_(corrects_diffusion_ ? mesh.zeros() : Vector()),
      diffusion_blending_(slopes_.size(), 1), mean_diffusion_(slopes_)
{
  if (!corrects_diffusion_)
    return;
  const Conduction& conduction = coefficients.laws[direction].conduction();
  mixed_faces_ = conduction.materials().divided_faces(mesh.face_regions(direction));
  mixed_faces_.insert(mixed_faces_.end(), conduction.cut_faces().begin(),
                      conduction.cut_faces().end());
}

void FaceCorrection::add_convection(const int point, const double weight, const Moment& now,
                                    const Vector& states, double* flux) const
{
  if (convection_.is_zero())
    return;
  Block term;
  for (const Run& run : mesh_->faces(direction_)) {
    if (point < 0)
      convection_.mean(now, run, &states[run.first], term.data());
    else
      convection_.at_point(point, now, run, &states[run.first], term.data());
    add_scaled(run.count, weight, term.data(), &flux[run.first]);
  }
}

void FaceCorrection::add_diffusion(const int point, const double weight, const Moment& now,
                                   const GaussValues::Fields& values, double* flux) const
{
  const Conduction& conduction = coefficients_->laws[direction_].conduction();

  std::array<Block, 4> work;
  auto& [term, blending, low, high] = work;
  for (const Run& run : mesh_->faces(direction_)) {
    const double* u = &(*values[0])[run.first];
    conduction.formula().at_point(point, now, run, u, term.data());
    drop_negative(run.count, term.data());
    multiply(run.count, term.data(), &(*values[1])[run.first], term.data());
    add_scaled(run.count, -1, &mean_diffusion_[run.first], term.data());
    const double* share = &diffusion_blending_[run.first];
    if (conduction.formula().expression().may_jump(on::state)) {
      for (Index i = 0; i < run.count; ++i) {
        low[i] = smaller(u[i], states_[run.first + i]);
        high[i] = larger(u[i], states_[run.first + i]);
        blending[i] = share[i];
      }
      conduction.fade_at_jumps(now.ranges, run.count, low.data(), high.data(), blending.data());
      share = blending.data();
    }
    subtract_product(run.count, weight * mesh_->area_per_volume(direction_, run.first), share,
                     term.data(), &flux[run.first]);
  }
}

void FaceCorrection::apply(const Moment& now, std::vector<BoundaryClosure>& closures, double* flux)
{
  if (corrects_diffusion_) {
    for (const Index face : mixed_faces_)
      diffusion_blending_[face] = 0;
    for (const Run& run : mesh_->faces(direction_)) {
      double* mean = &mean_diffusion_[run.first];
      coefficients_->laws[direction_].conduction().at(now, run, &states_[run.first], mean);
      multiply(run.count, mean, &slopes_[run.first], mean);
    }
  }
  gauss_values_.for_each_point(
      {&states_, corrects_diffusion_ ? &slopes_ : nullptr}, now.ranges.scale(),
      [&](const int point, const double weight, const GaussValues::Fields& values) {
        add_convection(point, weight, now, *values[0], flux);
        if (corrects_diffusion_)
          add_diffusion(point, weight, now, values, flux);
        for (BoundaryClosure& closure : closures)
          closure.add_gauss_point(point, weight, now, *values[0]);
      });
  add_convection(-1, -1, now, states_, flux);
}

} // namespace weir
