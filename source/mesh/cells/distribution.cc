#include "weir/mesh/cells/distribution.h"

#include <algorithm>
#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/grid/tria_description.h>
#include <deal.II/meshworker/mesh_loop.h>

namespace weir {

namespace {

namespace description = dealii::TriangulationDescription;

/// `points` gets the list's point behind each vertex.
template <int dim>
description::Description<dim, dim> describe_part(const CellList& list, const Part& part,
                                                 std::vector<std::int32_t>& points)
{
  description::Description<dim, dim> mesh;
  mesh.comm = MPI_COMM_WORLD;
  mesh.settings = description::default_setting;
  mesh.smoothing = dealii::Triangulation<dim>::none;
  mesh.cell_infos.resize(part.numbers.empty() ? 0 : 1);
  std::vector<int> vertex_of(list.points.size(), -1);
  for (Index i = 0; i < size_of(part.numbers); ++i) {
    const Index number = part.numbers[i];
    // deal.II wants a positive volume, and each corner once.
    const int mirror = list.element(number).sign < 0 ? 1 : 0;
    std::vector<unsigned>& vertices = mesh.coarse_cells.emplace_back(0).vertices;
    for (int k = 0; k < 1 << dim; ++k) {
      const std::int32_t point = list.cells[number].corners[k ^ mirror];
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
std::vector<PartFace> walk_faces(const CellList& list, const Part& part)
{
  std::vector<std::int32_t> points;
  dealii::parallel::fullydistributed::Triangulation<dim> mesh(MPI_COMM_WORLD);
  mesh.create_triangulation(describe_part<dim>(list, part, points));

  using Cell = typename dealii::Triangulation<dim>::active_cell_iterator;
  using Faces = std::vector<PartFace>;
  const auto add = [&](const Cell& cell, const unsigned face, Faces& faces) {
    const auto corners = cell->face(face);
    CellList::Corners wanted{};
    for (unsigned k = 0; k < wanted.size(); ++k)
      wanted[k] = points[corners->vertex_index(std::min(k, corners->n_vertices() - 1))];
    PartFace found{cell->index(), cell->at_boundary(face) ? -1 : cell->neighbor_index(face), 0};
    if (found.neighbour >= 0 && part.numbers[found.neighbour] < part.numbers[found.cell])
      std::swap(found.cell, found.neighbour);
    const CellList::Corners& cube = list.cells[part.numbers[found.cell]].corners;
    while (found.place + 1 < 2 * dim &&
           key_of(face_corners(cube, dim, found.place), dim - 1) != key_of(wanted, dim - 1))
      ++found.place;
    faces.push_back(found);
  };
  // The loop leaves out the faces within the halo, which the stencils need too.
  const auto cell_worker = [&](const Cell& cell, int /*scratch*/, Faces& faces) {
    for (const unsigned face : cell->face_indices())
      if (cell->is_ghost() &&
          (cell->at_boundary(face) ||
           (cell->neighbor(face)->is_ghost() && cell->neighbor_index(face) > cell->index())))
        add(cell, face, faces);
  };
  const auto boundary_worker = [&](const Cell& cell, const unsigned face, int /*scratch*/,
                                   Faces& faces) { add(cell, face, faces); };
  const auto face_worker = [&](const Cell& cell, const unsigned face, unsigned, const Cell&,
                               unsigned, unsigned, int /*scratch*/,
                               Faces& faces) { add(cell, face, faces); };

  Faces all;
  namespace worker = dealii::MeshWorker;
  worker::mesh_loop(
      mesh.begin_active(), mesh.end(), cell_worker,
      [&](const Faces& faces) { all.insert(all.end(), faces.begin(), faces.end()); }, 0, Faces(),
      worker::assemble_own_cells | worker::assemble_ghost_cells | worker::assemble_boundary_faces |
          worker::assemble_own_interior_faces_once | worker::assemble_ghost_faces_both,
      boundary_worker, face_worker);
  return all;
}

} // namespace

std::vector<PartFace> distribute(const CellList& list, const Part& part)
{
  return std::array{walk_faces<1>, walk_faces<2>, walk_faces<3>}[list.dimension - 1](list, part);
}

} // namespace weir
