#pragma once

#include "weir/mesh/cells/cell_list.h"

namespace weir {

/// Splits each cell and facet into 2^dimension of its own kind, which follow one another in their
/// parent's place. The cells must not be linked yet. Throws if there is a pyramid.
void split_cells(CellList& list, const Origin& origin);

} // namespace weir
