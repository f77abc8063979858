#include "weir/mesh/box/partition.h"
#include "weir/base/parallel.h"
#include "weir/mesh/box/triangulation.h"

#include <map>

namespace weir {
namespace {

/// Joins the boxes that continue one another along `d`. They come in increasing order along it.
std::vector<Box> joined_along(const int d, const std::vector<Box>& boxes)
{
  std::vector<Box> joined;
  std::map<std::pair<Position, Position>, Index> by_upper_face;
  const auto face = [d](Box box, const Index place) {
    box.lower[d] = box.upper[d] = place;
    return std::pair(box.lower, box.upper);
  };
  for (const Box& box : boxes) {
    Index target = size_of(joined);
    if (const auto below = by_upper_face.extract(face(box, box.lower[d]))) {
      target = below.mapped();
      joined[target].upper[d] = box.upper[d];
    } else {
      joined.push_back(box);
    }
    by_upper_face[face(box, box.upper[d])] = target;
  }
  return joined;
}

/// `cells` are sorted numbers.
std::vector<Box> boxes_covering(const Grid& grid, const std::vector<Index>& cells)
{
  std::vector<Box> rows;
  for (Index i = 0; i < size_of(cells); ++i) {
    const Position p = grid.position(cells[i]);
    if (i > 0 && p[0] > 0 && cells[i] == cells[i - 1] + 1)
      ++rows.back().upper[0];
    else
      rows.push_back({p, {p[0] + 1, p[1] + 1, p[2] + 1}});
  }
  return joined_along(2, joined_along(1, rows));
}

} // namespace

std::vector<Box> owned_boxes(const Grid& grid)
{
  // The ranks' shares then differ by less than 1%.
  const Index least_leaves = Index{128} * parallel::ranks();
  Grid leaves = grid;
  while (leaves.refinements() > 0 && leaves.cell_count() >> grid.dimension >= least_leaves)
    for (int d = 0; d < grid.dimension; ++d)
      leaves.cells[d] /= 2;
  std::vector<Box> boxes = boxes_covering(leaves, owned_cells(leaves));
  for (Box& box : boxes)
    for (int d = 0; d < grid.dimension; ++d) {
      box.lower[d] *= grid.cells[d] / leaves.cells[d];
      box.upper[d] *= grid.cells[d] / leaves.cells[d];
    }
  return boxes;
}

} // namespace weir
