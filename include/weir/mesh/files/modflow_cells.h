#pragma once

#include "weir/mesh/cells/cell_list.h"
#include "weir/mesh/files/modflow_grid.h"

namespace weir {

/// A conforming mesh for a model's cells, not yet linked. Each of its cells is labelled with the
/// model's number, from 1, and has that one's `layer`, `row` and `column`.
///
/// The corners get the mean elevation of the cells around them, but the cells keep the model's
/// volumes. A polygon that is no triangle or convex quadrilateral becomes a fan of prisms. A cell
/// that flow passes through becomes a part of the one above it.
CellList cells_of_model(const ModflowGrid& grid);

} // namespace weir
