#pragma once

#include "weir/mesh/cells/cell_list.h"

namespace weir {

/// The cells of a list that one rank stores: its own, and then its halo.
struct Part
{
  std::vector<Index> numbers;
  std::vector<int> owners;
};

/// A face as one of its cells sees it. Cells are counted within the part.
struct PartFace
{
  std::int32_t cell;
  std::int32_t neighbour; ///< -1 where the part ends.
  int place;              ///< In the cell's cube.
};

/// Makes the ranks' parts into a fully distributed deal.II mesh, and walks it. Returns each face of
/// this rank's part once, as the cell with the lower number sees it. Collective.
std::vector<PartFace> distribute(const CellList& list, const Part& part);

} // namespace weir
