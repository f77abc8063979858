#pragma once

#include "weir/mesh/cells/cell_list.h"

#include <functional>

namespace weir {

/// The cells of a list that one rank stores: its own, their rim, and the rest of a halo that all
/// stencils fit in. Each rank owns an equal stretch of the list.
struct Part
{
  /// Its links lead to its own cells. Where the halo ends, they have neither a cell nor a side.
  CellList list;
  std::vector<Index> numbers; ///< In the whole list.
  std::vector<int> owners;
  Index own_count = 0;
  Index near_count = 0; ///< With the rim.
  Index whole_count = 0;
  int reach = 0; ///< The rings beyond the rim.

  void pass(Parcel& parcel)
  {
    parcel(list, numbers, owners, own_count, near_count, whole_count, reach);
  }
};

/// Has the root cut its list, and returns this rank's part. Cells in an obstacle are left out, and
/// its surface gets `obstacle_side`. Collective.
Part receive_part(const CellList& whole, const std::function<bool(const Point&)>& is_obstacle,
                  int obstacle_side);

} // namespace weir
