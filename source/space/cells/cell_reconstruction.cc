#include "weir/space/cells/cell_reconstruction.h"

#include "weir/space/cells/interfaces.h"

namespace weir {

namespace {

/// Whether a velocity enters a face near one corner and leaves near another, by more than a
/// hundredth of its size. A curved wall of a few hundred faces has less.
bool crosses_back(const CellMesh& mesh, const Index face, const std::array<Program, 3>& velocity,
                  const double t)
{
  const Element element = mesh.face_element(face);
  Range normal;
  double size = 0;
  for (int k = 0; k < 1 << element.dimension; ++k) {
    const Arguments at{0, element.corners[k], t};
    const Point v{velocity[0](at), velocity[1](at), velocity[2](at)};
    normal.include(inner(v, mesh.normal(face)));
    size = std::max(size, length(v));
  }
  return normal.width() > 0.01 * size && size > 0;
}

double round_off(const Ranges& ranges)
{
  return 4 * epsilon * ranges.scale();
}

SharedStencils::Recipe recipe_for(const CellMesh& mesh, const Problem& problem,
                                  const Scheme& scheme, const Coefficients& coefficients,
                                  const FaceVelocities& velocity, const Preview& preview)
{
  const Interfaces interfaces(mesh, problem, preview);
  // A cell Peclet number below 2, beside the face.
  const auto diffuses = [&](const Index face, const Index cell) {
    return std::abs(velocity[face]) * mesh.distance(face) <
           2 * interfaces.diffusivity(mesh.centre(cell)) / mesh.dimension();
  };
  const bool may_turn = problem.has_nonlinear_flux() || problem.has_varying_velocity();
  std::vector<FaceRole> roles(mesh.face_count());
  for (Index face = 0; face < mesh.face_count(); ++face) {
    const CellMesh::Face& cells = mesh.face(face);
    roles[face].is_barrier = coefficients.interfaces[0][face] &&
                             (diffuses(face, cells.lower) || diffuses(face, cells.upper));
    if (!may_turn)
      roles[face].flow = mesh.area(face) * std::abs(velocity[face]);
    roles[face].conductance = mesh.area(face) / mesh.distance(face) *
                              interfaces.diffusivity(mesh.centre(cells.lower)) / mesh.dimension();
  }
  const auto& [x, y, z] = problem.velocity;
  const std::array formula{Program(x.expression), Program(y.expression), Program(z.expression)};
  for (const BoundaryPart& part : coefficients.boundary)
    for (const BoundaryFace& face : part.faces()) {
      FaceRole& role = roles[face.slot];
      role.cuts_off_flow = part.clause().fixes_total_flux() &&
                           crosses_back(mesh, face.slot, formula, preview.times.lower);
      // A value that the flow may leave through belongs to a layer that no polynomial follows.
      const bool enters = !may_turn && velocity[face.slot] < 0;
      role.is_datum =
          part.clause().rule.conducts
              ? enters || (diffuses(face.slot, face.cell) && !problem.has_nonlinear_flux())
              : part.clause().carries_value() && enters && !problem.has_diffusion();
    }
  // A nonlinear flux needs the planes sooner, to find the right shock.
  const double central_weight = scheme.weights == Weights::linear ? 1
                                : problem.has_nonlinear_flux()    ? 0.5
                                                                  : 0.999;
  return {scheme.degree(), central_weight, problem.capacity.expression, roles};
}

} // namespace

CellReconstruction::CellReconstruction(const CellMesh& mesh, SharedStencils& stencils,
                                       const Problem& problem, const Scheme& scheme,
                                       const Coefficients& coefficients,
                                       const FaceVelocities& velocity, const Preview& preview)
    : mesh_(&mesh), coefficients_(&coefficients), may_blend_(scheme.weights != Weights::linear),
      polynomials_(stencils(recipe_for(mesh, problem, scheme, coefficients, velocity, preview))),
      values_(mesh.size() + Polynomials::lanes)
{
}

void CellReconstruction::fit(const Moment& now, Vector& u, const Polynomials::Selection batches)
{
  mesh_->update_halo(u);
  std::copy(u.begin(), u.end(), values_.begin());
  Block data;
  for (const BoundaryPart& part : coefficients_->boundary)
    if (!std::isnan(now.t) && part.clause().carries_value())
      for (const Run& run : part.regions().runs) {
        part.data().mean(now.t, run, data.data());
        for (Index i = 0; i < run.count; ++i)
          values_[mesh_->face(part.faces()[run.first + i].slot).upper] = data[i];
      }
  polynomials_->fit(values_, round_off(now.ranges), batches);
}

void CellReconstruction::apply(const Polynomials::SideSums& sums, const Ranges& ranges,
                               Vector& results) const
{
  polynomials_->apply(sums, values_, round_off(ranges), results);
}

Polynomials::Kind CellReconstruction::blend(const Ranges& ranges)
{
  if (!may_blend_)
    return Polynomials::Kind::central;
  // The step of a ramp across the domain.
  polynomials_->blend(values_,
                      ranges.scale() / std::pow(mesh_->global_count(), 1.0 / mesh_->dimension()));
  return Polynomials::Kind::blended;
}

} // namespace weir
