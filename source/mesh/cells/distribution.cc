#include "weir/mesh/cells/distribution.h"

#include <deal.II/base/polynomial_space.h>
#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_poly.h>
#include <deal.II/grid/tria_description.h>
#include <deal.II/meshworker/mesh_loop.h>

namespace weir {

namespace {

namespace description = dealii::TriangulationDescription;

/// The element of finite volumes: one constant on a cell of any shape.
template <int dim>
class ConstantElement final : public dealii::FE_Poly<dim>
{
public:
  explicit ConstantElement(const dealii::ReferenceCell& shape)
      : dealii::FE_Poly<dim>(
            dealii::PolynomialSpace<dim>(dealii::Polynomials::Legendre::generate_complete_basis(0)),
            {unknowns(), shape, 1, 0, dealii::FiniteElementData<dim>::L2}, {true},
            {dealii::ComponentMask(1, true)})
  {
  }

  std::string get_name() const override { return "FV0 on " + this->reference_cell().to_string(); }
  std::unique_ptr<dealii::FiniteElement<dim>> clone() const override
  {
    return std::make_unique<ConstantElement>(this->reference_cell());
  }
  dealii::FiniteElementDomination::Domination
  compare_for_domination(const dealii::FiniteElement<dim>& /*other*/,
                         unsigned /*codim*/) const override
  {
    return dealii::FiniteElementDomination::no_requirements;
  }

private:
  /// On a vertex, an edge, and so on.
  static std::vector<unsigned> unknowns()
  {
    std::vector<unsigned> counts(dim + 1);
    counts.back() = 1;
    return counts;
  }
};

/// `points` gets the list's point behind each vertex.
template <int dim>
description::Description<dim, dim> describe_part(const Part& part,
                                                 std::vector<std::int32_t>& points)
{
  const CellList& list = part.list;
  description::Description<dim, dim> mesh;
  mesh.comm = MPI_COMM_WORLD;
  mesh.settings = description::default_setting;
  mesh.smoothing = dealii::Triangulation<dim>::none;
  mesh.cell_infos.resize(part.numbers.empty() ? 0 : 1);
  std::vector<int> vertex_of(list.points.size(), -1);
  for (Index i = 0; i < size_of(part.numbers); ++i) {
    const Index number = part.numbers[i];
    // deal.II wants a positive volume, and each corner once.
    const int mirror = list.element(i).sign < 0 ? 1 : 0;
    std::vector<unsigned>& vertices = mesh.coarse_cells.emplace_back(0).vertices;
    for (int k = 0; k < 1 << dim; ++k) {
      const std::int32_t point = list.cells[i].corners[k ^ mirror];
      if (vertex_of[point] < 0) {
        vertex_of[point] = static_cast<int>(points.size());
        points.push_back(point);
        dealii::Point<dim>& vertex = mesh.coarse_cell_vertices.emplace_back();
        for (int d = 0; d < dim; ++d)
          vertex[d] = list.points[point][d] - list.points[points[0]][d];
      }
      if (std::count(vertices.begin(), vertices.end(), vertex_of[point]) == 0)
        vertices.push_back(vertex_of[point]);
    }
    mesh.coarse_cell_index_to_coarse_cell_id.push_back(number);
    description::CellData<dim>& cell = mesh.cell_infos[0].emplace_back();
    cell.id = dealii::CellId(number, {}).to_binary<dim>();
    cell.subdomain_id = cell.level_subdomain_id = part.owners[i];
    cell.manifold_id = dealii::numbers::flat_manifold_id;
    cell.manifold_line_ids.fill(cell.manifold_id);
    cell.manifold_quad_ids.fill(cell.manifold_id);
  }
  return mesh;
}

template <int dim>
class DistributionIn final : public Distribution
{
public:
  explicit DistributionIn(const Part& part) : count_(size_of(part.numbers))
  {
    mesh_.create_triangulation(describe_part<dim>(part, points_));
  }

  std::vector<Index> number_unknowns() const override
  {
    // The mesh knows the shapes of all ranks.
    const std::vector<dealii::ReferenceCell>& shapes = mesh_.get_reference_cells();
    dealii::hp::FECollection<dim> elements;
    for (const dealii::ReferenceCell& shape : shapes)
      elements.push_back(ConstantElement<dim>(shape));
    dealii::DoFHandler<dim> handler(mesh_);
    for (const auto& cell : handler.active_cell_iterators())
      if (cell->is_locally_owned() && shapes.size() > 1)
        cell->set_active_fe_index(std::find(shapes.begin(), shapes.end(), cell->reference_cell()) -
                                  shapes.begin());
    handler.distribute_dofs(elements);

    std::vector<Index> numbers;
    for (const auto& cell : handler.active_cell_iterators())
      if (!cell->is_artificial())
        numbers.push_back(cell->dof_index(0, cell->active_fe_index()));
    return numbers;
  }

  void walk(const Workers& workers) const override
  {
    using Cell = typename dealii::Triangulation<dim>::active_cell_iterator;
    const auto boundary_worker = [&](const Cell& cell, const unsigned face, int, int) {
      const auto corners = cell->face(face);
      CellList::Corners found{};
      for (unsigned k = 0; k < found.size(); ++k)
        found[k] = points_[corners->vertex_index(std::min(k, corners->n_vertices() - 1))];
      workers.boundary(cell->index(), key_of(found, dim - 1));
    };
    const auto face_worker = [&](const Cell& cell, unsigned, unsigned, const Cell& other, unsigned,
                                 unsigned, int,
                                 int) { workers.face(cell->index(), other->index()); };
    // The loop leaves out the faces within the halo, which the stencils need too.
    const auto cell_worker = [&](const Cell& cell, int, int) {
      workers.cell(cell->index());
      if (!workers.face || !cell->is_ghost())
        return;
      for (const unsigned face : cell->face_indices())
        if (cell->at_boundary(face))
          boundary_worker(cell, face, 0, 0);
        else if (cell->neighbor(face)->is_ghost() && cell->neighbor_index(face) > cell->index())
          workers.face(cell->index(), cell->neighbor_index(face));
    };

    // deal.II runs on one thread here, so the workers need no copier.
    namespace worker = dealii::MeshWorker;
    const auto no_copier = [](int) {};
    const auto on_cells = worker::assemble_own_cells | worker::assemble_ghost_cells;
    if (count_ > 0 && !workers.face)
      worker::mesh_loop(mesh_.begin_active(), mesh_.end(), cell_worker, no_copier, 0, 0, on_cells);
    else if (count_ > 0)
      worker::mesh_loop(mesh_.begin_active(), mesh_.end(), cell_worker, no_copier, 0, 0,
                        on_cells | worker::assemble_boundary_faces |
                            worker::assemble_own_interior_faces_once |
                            worker::assemble_ghost_faces_both,
                        boundary_worker, face_worker);
  }

private:
  Index count_;
  std::vector<std::int32_t> points_;
  dealii::parallel::fullydistributed::Triangulation<dim> mesh_{MPI_COMM_WORLD};
};

} // namespace

std::unique_ptr<Distribution> Distribution::of(const Part& part)
{
  if (part.list.dimension == 1)
    return std::make_unique<DistributionIn<1>>(part);
  if (part.list.dimension == 2)
    return std::make_unique<DistributionIn<2>>(part);
  return std::make_unique<DistributionIn<3>>(part);
}

} // namespace weir
