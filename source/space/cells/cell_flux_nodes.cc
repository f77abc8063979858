#include "weir/space/cells/cell_flux.h"

#include "weir/formula/calculus.h"

#include <numeric>

namespace weir {

CellFlux::CellFlux(const Problem& problem, const Scheme& scheme, const CellMesh& mesh,
                   SharedStencils& stencils, Coefficients& coefficients, const Preview& preview)
    : mesh_(&mesh), coefficients_(&coefficients),
      has_convection_(problem.has_velocity() || !coefficients.laws[0].is_upwind()),
      has_diffusion_(problem.has_diffusion()),
      numerical_flux_(scheme.takes_godunov_flux() ? &FaceLaw::godunov : &FaceLaw::rusanov),
      points_(Element{mesh.dimension() - 1}.node_count(scheme.gauss_points())),
      reconstruction_(mesh, stencils, problem, scheme, coefficients,
                      coefficients.velocity.at(preview.times.lower), preview),
      numbers_(mesh.face_count())
{
  std::iota(numbers_.begin(), numbers_.end(), 0);
  lay_face_nodes();
  if (problem.has_velocity() && !problem.has_darcy_flow() && points_ > 1)
    deviations_.emplace(problem, deviations());
  if (scheme.gauss_points() > 1 &&
      needs_point_values(problem.source.expression / problem.capacity.expression,
                         mesh.cell_regions()))
    lay_cell_nodes();
  prepare_folding(problem);
  if (!has_diffusion_)
    return;

  const Interfaces interfaces(mesh, problem, preview);
  const auto conduct_through = [&](const std::vector<Index>& faces) {
    Conductions& all = conductions_.emplace_back();
    for (int point = 0; point < points_; ++point) {
      std::vector<ObliqueConduction::Site> sites;
      for (const Index face : faces) {
        const Element::Sample node = node_of(face, point);
        sites.push_back({face, node.x, node.normal});
      }
      all.push_back(std::make_unique<ObliqueConduction>(
          mesh, problem, interfaces, coefficients.interfaces[0], sites, preview));
    }
  };
  for (const BoundaryPart& part : coefficients.boundary) {
    std::vector<Index> faces;
    for (const BoundaryFace& face : part.faces())
      faces.push_back(face.slot);
    conduct_through(faces);
  }
  conduct_through(numbers_);
}

Element::Sample CellFlux::node_of(const Index face, const int point) const
{
  if (points_ == 1)
    return {mesh_->face_centre(face), 1, mesh_->normal(face)};
  const Element element = mesh_->face_element(face);
  Element::Sample node{};
  double total = 0;
  for (int q = 0; q < points_; ++q) {
    const Element::Sample other = element.node(2, q);
    total += other.weight;
    node = q == point ? other : node;
  }
  return {node.x, node.weight / total, total / (node.weight * mesh_->area(face)) * node.normal};
}

void CellFlux::lay_face_nodes()
{
  const Polynomials& polynomials = reconstruction_.polynomials();
  int most_sides = 0;
  for (Index cell = 0; cell < mesh_->near_count(); ++cell)
    most_sides = std::max(most_sides, mesh_->sides(cell).count);
  face_nodes_ = polynomials.make_nodes(Index{most_sides} * points_);
  // A face without a polynomial on one side reads the first node, and its flux is not used.
  first_node_.fill(std::vector<std::int32_t>(mesh_->face_count()));
  shares_.resize(points_ * mesh_->face_count());
  for (Index cell = 0; cell < mesh_->near_count(); ++cell) {
    Index node = 0;
    for (const Side& side : mesh_->sides(cell)) {
      const int own = side.inward > 0 ? 1 : 0;
      first_node_[own][side.face] = static_cast<std::int32_t>(face_nodes_.index(cell, node));
      for (int point = 0; point < points_; ++point) {
        const Element::Sample sample = node_of(side.face, point);
        shares_[point * mesh_->face_count() + side.face] = sample.weight;
        polynomials.place(cell, node++, sample.x - own * mesh_->shift(side.face), face_nodes_);
      }
    }
  }
  const auto lanes = static_cast<std::int32_t>(Polynomials::lanes);
  for (const int side : {0, 1})
    for (const std::int32_t node : first_node_[side])
      result_of_[side].push_back(node / lanes / points_ * lanes + node % lanes);
}

void CellFlux::lay_cell_nodes()
{
  const int points = coefficients_->source.gauss_points();
  const Index count = mesh_->owned_count();
  cell_nodes_ =
      reconstruction_.polynomials().make_nodes(Element{mesh_->dimension()}.node_count(points));
  cell_shares_.resize(cell_nodes_.count * count);
  for (Index cell = 0; cell < count; ++cell) {
    const Element element = mesh_->cell_element(cell);
    double total = 0;
    for (int point = 0; point < cell_nodes_.count; ++point) {
      const Element::Sample node = element.node(points, point);
      reconstruction_.polynomials().place(cell, point, node.x, cell_nodes_);
      total += cell_shares_[point * count + cell] = node.weight;
    }
    for (int point = 0; point < cell_nodes_.count; ++point)
      cell_shares_[point * count + cell] /= total;
  }
}

VelocityRule CellFlux::deviations() const
{
  return
      [this](const std::array<Expression, 3>& components, const double t, FaceVelocities& field) {
        const std::array<Program, 3> programs{Program(components[0]), Program(components[1]),
                                              Program(components[2])};
        const Index count = mesh_->face_count();
        field.assign(points_ * count, 0);
        Vector means(count);
        for (Index face = 0; face < count; ++face) {
          double& mean = means[face];
          for (int point = 0; point < points_; ++point) {
            const Element::Sample node = node_of(face, point);
            double& value = field[point * count + face];
            for (int d = 0; d < mesh_->dimension(); ++d)
              value += node.normal[d] * programs[d]({0, node.x, t});
            mean += node.weight * value;
          }
          for (int point = 0; point < points_; ++point)
            field[point * count + face] -= mean;
        }
        fade_between_layers(means, field);
        return true;
      };
}

/// A curved streamline crosses the straight side of a thin cell and comes back, and may pass
/// through many layers on the way. No polynomial follows that, and a wall blocks it on one side of
/// a cell only. So what goes to and fro between layers is held to what crosses them.
void CellFlux::fade_between_layers(const Vector& means, FaceVelocities& deviations) const
{
  // Of the flow through a cell. It eases the change from a layer to the next, and twice as much
  // lets a ripple grow beside a wall.
  const double most_to_and_fro = 0.025;
  const Polynomials& polynomials = reconstruction_.polynomials();
  const Index count = mesh_->face_count();
  for (Index cell = 0; cell < mesh_->near_count(); ++cell) {
    const CellSides sides = mesh_->sides(cell);
    double through = 0;
    double across = infinity;
    for (const Side& side : sides) {
      through += 0.5 * std::abs(side.inward * means[side.face]);
      if (polynomials.is_between_layers(cell, mesh_->normal(side.face)))
        across = std::min(across, std::abs(side.inward * means[side.face]));
    }
    const double allowed = across + most_to_and_fro * through;
    for (const Side& side : sides) {
      if (!polynomials.is_between_layers(cell, mesh_->normal(side.face)))
        continue;
      double to_and_fro = 0;
      for (Index k = side.face; k < points_ * count; k += count)
        to_and_fro += std::abs(side.inward * shares_[k] * deviations[k]);
      for (Index k = side.face; k < points_ * count && to_and_fro > allowed; k += count)
        deviations[k] *= allowed / to_and_fro;
    }
  }
}

} // namespace weir
