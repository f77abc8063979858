#pragma once

#include "weir/mesh/grid.h"

namespace weir {

/// This rank's share of the grid, as a few boxes. Each leaf of deal.II's mesh stands for a block of
/// cells, as large as an even split allows. Collective.
std::vector<Box> owned_boxes(const Grid& grid);

} // namespace weir
