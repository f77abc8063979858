#pragma once

#include "weir/mesh/cells/cell_list.h"

namespace weir {

/// Gives a list that has only distinct points the simplices of Delaunay's triangulation, with each
/// direction scaled by its width. Throws if the points do not fill their dimension.
void triangulate(CellList& list);

} // namespace weir
