#pragma once

#include "weir/mesh/grid.h"

namespace weir {

/// The numbers of this rank's cells, sorted. Collective.
std::vector<Index> owned_cells(const Grid& grid);

/// A few boxes that together hold exactly these cells.
std::vector<Box> boxes_covering(const Grid& grid, const std::vector<Index>& cells);

} // namespace weir
