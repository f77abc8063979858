#pragma once

#include "weir/mesh/grid.h"

#include <deal.II/distributed/tria_base.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>

#include <memory>

namespace weir {

/// The grid as a distributed deal.II mesh with one degree of freedom per cell.
///
/// Its coordinates count cells, so that deal.II's geometric tolerances hold in any units.
template <int dim>
class DistributedGrid
{
public:
  using Cell = typename dealii::DoFHandler<dim>::active_cell_iterator;

  explicit DistributedGrid(const Grid& grid);

  const dealii::DoFHandler<dim>& dofs() const { return dofs_; }
  static Position position(const Cell& cell);

private:
  std::unique_ptr<dealii::parallel::TriangulationBase<dim>> triangulation_;
  dealii::DoFHandler<dim> dofs_;
};

/// The numbers of this rank's cells, sorted. Collective.
std::vector<Index> owned_cells(const Grid& grid);

} // namespace weir
