#pragma once

#include "weir/mesh/grid.h"

namespace weir {

struct OwnedCell
{
  Index number;
  Index dof;
};

/// This rank's share of the grid, by increasing number. Collective.
std::vector<OwnedCell> owned_cells(const Grid& grid);

/// A few boxes that together hold exactly these cells.
std::vector<Box> boxes_covering(const Grid& grid, const std::vector<OwnedCell>& cells);

} // namespace weir
