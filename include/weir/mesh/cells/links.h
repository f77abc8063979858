#pragma once

#include "weir/mesh/cells/cell_list.h"

namespace weir {

/// Finds each cell's neighbours. A face on the boundary gets the side `first_side` plus its group,
/// or plus the number of groups if it is in none. Of several, it takes a `preferred` one. Throws if
/// cells repeat or overlap.
void link_cells(CellList& list, int first_side, const std::vector<bool>& preferred);

/// Joins the opposite sides of a box along `direction`. Throws unless a shift takes one to the
/// other.
void link_periodically(CellList& list, const Grid& box, int direction);

/// Throws if a cell is flat, twisted or inverted. `cause` ends the message.
void check_cells(const CellList& list, const Origin& origin, const std::string& cause);

/// The largest angle, in degrees, between a face's normal and the line between its cells' centres.
struct Skew
{
  double angle = 0;
  Index cell = 0;
};
Skew worst_skew(const CellList& list);

} // namespace weir
