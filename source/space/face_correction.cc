#include "weir/space/face_correction.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/problem/averages.h"

namespace weir {
namespace {

/// The convective flux, or 0 if its mean over a face is its value at the mean of u.
Expression convection_to_correct(const Mesh& mesh, const Problem& problem, const int direction,
                                 const States& states)
{
  const Expression flux =
      problem.velocity[direction].expression * Expression::of_variable(variable::u) +
      problem.flux[direction].expression;
  return needs_point_values(flux, mesh.face_regions(direction), states) ? flux : 0;
}

bool diffusivity_varies(const FaceLaw& law)
{
  return law.diffusivity_formula().expression().depends(on::state) ||
         law.diffusivity_formula().varies_within_regions();
}

/// Inner faces are alike, and so are the faces of one boundary part.
std::vector<int> face_labels(const Mesh& mesh, const int direction,
                             const std::vector<BoundaryPart>& boundary)
{
  std::vector<int> labels(mesh.size());
  for (const Run& run : mesh.face_regions(direction).runs)
    std::fill_n(&labels[run.first], run.count, 1);
  for (int k = 0; k < size_of(boundary); ++k)
    if (boundary[k].place().direction == direction)
      for (const BoundaryFace& face : boundary[k].faces())
        labels[face.slot] = 2 + k;
  return labels;
}

} // namespace

bool FaceCorrection::is_needed(const Mesh& mesh, const Problem& problem, const int direction,
                               const Coefficients& coefficients, const States& states)
{
  const auto needs_it = [&](const BoundaryPart& part) {
    return part.place().direction == direction &&
           needs_point_values(part.data().expression(), part.regions(), states);
  };
  return mesh.dimension() > 1 &&
         (diffusivity_varies(coefficients.laws[direction]) ||
          !convection_to_correct(mesh, problem, direction, states).is(0) ||
          std::any_of(coefficients.boundary.begin(), coefficients.boundary.end(), needs_it));
}

bool FaceCorrection::cancels(const Mesh& mesh, const Problem& problem)
{
  const int dimension = mesh.dimension();
  bool is_candidate = problem.is_linear() && !problem.project_velocity;
  for (int d = 0; d < dimension; ++d)
    is_candidate = is_candidate && problem.diffusivity[d].expression.is(0) &&
                   !problem.velocity[d].expression.depends(on::time);
  if (!is_candidate)
    return false;

  // gradient[d][e]: the range of the change in component d from a cell to the next along e. It is
  // sampled, so that a table passes as a formula does.
  Regions centres = mesh.cell_regions();
  centres.width = {};
  std::array<std::array<Range, 3>, 3> gradient;
  double largest = 0;
  for (int d = 0; d < dimension; ++d) {
    Vector velocity = average_over(centres, problem.velocity[d].expression, 0);
    mesh.update_rim(velocity);
    for (int e = 0; e < dimension; ++e) {
      for (const Run& run : mesh.cells()) {
        const Index place = mesh.position(run.first)[e];
        for (Index i = run.first; i < run.end(); ++i)
          if (mesh.is_active(i - run.stride[e]) && place + (e == 0 ? i - run.first : 0) > 0)
            gradient[d][e].include(velocity[i] - velocity[i - run.stride[e]]);
      }
      gradient[d][e] = parallel::hull(gradient[d][e]);
      largest = std::max(largest, gradient[d][e].magnitude());
    }
  }

  // The leading error is the sum over d != e of h_e^2 d(v_d)/dx_e times a mixed derivative of u.
  const Point h = mesh.grid().widths();
  for (int d = 0; d < dimension; ++d)
    for (int e = 0; e < dimension; ++e) {
      const double strain = gradient[d][e].middle() + gradient[e][d].middle() * h[d] / h[e];
      if (gradient[d][e].width() > 1e-3 * largest || (d != e && std::abs(strain) > 1e-3 * largest))
        return false;
    }
  return true;
}

FaceCorrection::FaceCorrection(const Mesh& mesh, const Problem& problem, const Scheme& scheme,
                               const int direction, Coefficients& coefficients,
                               const States& states)
    : mesh_(&mesh), direction_(direction), coefficients_(&coefficients),
      convection_(convection_to_correct(mesh, problem, direction, states),
                  mesh.face_regions(direction), scheme.gauss_points(), states),
      corrects_diffusion_(diffusivity_varies(coefficients.laws[direction])),
      gauss_values_(mesh, direction, face_labels(mesh, direction, coefficients.boundary),
                    scheme.gauss_points(), scheme.tangential_radius()),
      states_(mesh.zeros()), slopes_(corrects_diffusion_ ? mesh.zeros() : Vector())
{
}

void FaceCorrection::add(const int point, const double weight, const double t,
                         const GaussValues::Fields& values, Vector& flux) const
{
  Block term;
  const auto evaluate = [&](const RegionFormula& formula, const Run& run) {
    const double* u = &(*values[0])[run.first];
    if (point < 0)
      formula.mean(t, run, u, term.data());
    else
      formula.at_point(point, t, run, u, term.data());
  };
  for (const Run& run : mesh_->faces(direction_)) {
    if (!convection_.is_zero()) {
      evaluate(convection_, run);
      add_scaled(run.count, weight, term.data(), &flux[run.first]);
    }
    if (corrects_diffusion_) {
      evaluate(coefficients_->laws[direction_].diffusivity_formula(), run);
      drop_negative(run.count, term.data());
      subtract_product(run.count, weight * mesh_->area_per_volume(direction_), term.data(),
                       &(*values[1])[run.first], &flux[run.first]);
    }
  }
}

void FaceCorrection::apply(const double t, const double scale, Vector& flux)
{
  const GaussValues::Fields averages{&states_, corrects_diffusion_ ? &slopes_ : nullptr};
  gauss_values_.for_each_point(
      averages, scale,
      [&](const int point, const double weight, const GaussValues::Fields& values) {
        add(point, weight, t, values, flux);
        for (BoundaryPart& part : coefficients_->boundary)
          if (part.place().direction == direction_)
            part.add_gauss_point(point, weight, t, *values[0]);
      });
  add(-1, -1, t, averages, flux);
}

} // namespace weir
