#include "weir/mesh/box/triangulation.h"

#include "weir/mesh/box/partition.h"

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/meshworker/mesh_loop.h>

namespace weir {
namespace {

template <int dim>
std::unique_ptr<dealii::parallel::TriangulationBase<dim>> empty_triangulation()
{
  if constexpr (dim > 1) {
    return std::make_unique<dealii::parallel::distributed::Triangulation<dim>>(MPI_COMM_WORLD);
  } else {
    // p4est has no 1D. Each rank takes an equal stretch of a shared mesh.
    using Shared = dealii::parallel::shared::Triangulation<1>;
    auto line = std::make_unique<Shared>(MPI_COMM_WORLD, Shared::none, false,
                                         Shared::partition_custom_signal);
    line->signals.create.connect([mesh = line.get()] {
      const Index ranks = dealii::Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD);
      for (const auto& cell : mesh->active_cell_iterators())
        cell->set_subdomain_id(cell->index() * ranks / mesh->n_active_cells());
    });
    return line;
  }
}

template <int dim>
std::vector<Index> walk_owned_cells(const Grid& grid)
{
  using Cell = typename DistributedGrid<dim>::Cell;
  const DistributedGrid<dim> mesh(grid);
  std::vector<Index> cells;
  cells.reserve(mesh.dofs().n_locally_owned_dofs());

  const Index none = -1;
  const auto find_number = [&](const Cell& cell, int /*scratch*/, Index& number) {
    number = grid.number(mesh.position(cell));
  };
  const auto collect = [&](const Index number) {
    if (number != none)
      cells.push_back(number);
  };
  dealii::MeshWorker::mesh_loop(mesh.dofs().begin_active(), mesh.dofs().end(), find_number, collect,
                                0, none, dealii::MeshWorker::assemble_own_cells);
  return cells;
}

} // namespace

template <int dim>
DistributedGrid<dim>::DistributedGrid(const Grid& grid) : triangulation_(empty_triangulation<dim>())
{
  std::vector<unsigned> coarse_cells;
  dealii::Point<dim> corner;
  for (int d = 0; d < dim; ++d) {
    coarse_cells.push_back(grid.cells[d] >> grid.refinements());
    corner[d] = static_cast<double>(grid.cells[d]);
  }
  dealii::GridGenerator::subdivided_hyper_rectangle(*triangulation_, coarse_cells,
                                                    dealii::Point<dim>(), corner);
  triangulation_->refine_global(grid.refinements());
  dofs_.reinit(*triangulation_);
  dofs_.distribute_dofs(dealii::FE_DGQ<dim>(0));
}

template <int dim>
Position DistributedGrid<dim>::position(const Cell& cell)
{
  Position position{};
  for (int d = 0; d < dim; ++d)
    position[d] = std::lround(cell->vertex(0)[d]);
  return position;
}

template class DistributedGrid<1>;
template class DistributedGrid<2>;
template class DistributedGrid<3>;

std::vector<Index> owned_cells(const Grid& grid)
{
  std::vector<Index> cells = std::array{walk_owned_cells<1>, walk_owned_cells<2>,
                                        walk_owned_cells<3>}[grid.dimension - 1](grid);
  std::sort(cells.begin(), cells.end());
  return cells;
}

} // namespace weir
