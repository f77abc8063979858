#include "weir/mesh/cells/splitting.h"

#include <fmt/format.h>
#include <map>

namespace weir {

namespace {

using Corners = CellList::Corners;
/// Each corner of a child is the mean of those of its parent whose bits are set.
using Child = std::array<int, 8>;

/// Halves the cube's direction `d`, along which the children so far do not extend.
std::vector<Child> extruded(const std::vector<Child>& base, const int d)
{
  std::vector<Child> children;
  const int count = 1 << d;
  for (const bool is_upper : {false, true})
    for (Child child : base) {
      for (int k = 0; k < count; ++k) {
        const int bottom = child[k];
        const int top = bottom << count;
        child[k] = is_upper ? bottom | top : bottom;
        child[k + count] = is_upper ? top : bottom | top;
      }
      children.push_back(child);
    }
  return children;
}

std::vector<Child> children_of(const int dimension, const int corners)
{
  const int a = 1;
  const int b = 2;
  const int c = 4;
  const int d = 16;
  std::vector<Child> children{{a}};
  if (corners == 1 << dimension) {
    for (int direction = 0; direction < dimension; ++direction)
      children = extruded(children, direction);
    return children;
  }
  // A tetrahedron follows Bey's rule, which keeps the shapes from degenerating.
  if (corners == 4)
    children = {{a, a | b, a | c, a | d},     {a | b, b, b | c, b | d},
                {a | c, b | c, c, c | d},     {a | d, b | d, c | d, d},
                {a | b, a | c, a | d, b | d}, {a | b, a | c, b | c, b | d},
                {a | c, a | d, b | d, c | d}, {a | c, b | c, b | d, c | d}};
  else
    children = {{a, a | b, a | c}, {a | b, b, b | c}, {a | c, b | c, c}, {b | c, a | c, a | b}};
  for (Child& child : children) {
    std::fill(child.begin() + 4, child.end(), child[3]);
    child[3] = child[2];
  }
  return corners == 6 ? extruded(children, 2) : children;
}

class Splitter
{
public:
  explicit Splitter(CellList& list) : points_(&list.points), arrays_(&list.arrays) {}

  std::vector<Corners> operator()(const Corners& parent, const int dimension)
  {
    std::vector<Corners> result;
    for (const Child& child : children_of(dimension, distinct_corners(parent, dimension))) {
      Corners& corners = result.emplace_back();
      for (int k = 0; k < 1 << dimension; ++k)
        corners[k] = mean_of(parent, child[k]);
    }
    return result;
  }

private:
  std::int32_t mean_of(Corners corners, const int bits)
  {
    for (int k = 0; k < 8; ++k)
      corners[k] = (bits >> k & 1) != 0 ? corners[k] : -1;
    std::sort(corners.rbegin(), corners.rend());
    const Index count = std::find(corners.begin(), corners.end(), -1) - corners.begin();
    if (count == 1)
      return corners[0];
    const auto [place, is_new] = known_.emplace(corners, points_->size());
    if (is_new) {
      Point sum{};
      for (Index k = 0; k < count; ++k)
        sum = sum + (*points_)[corners[k]];
      points_->push_back(1 / static_cast<double>(count) * sum);
      for (CellList::Array& array : *arrays_)
        if (!array.is_on_cells) {
          array.values.push_back(0);
          for (Index k = 0; k < count; ++k)
            array.values.back() += array.values[corners[k]] / static_cast<double>(count);
        }
    }
    return place->second;
  }

  std::vector<Point>* points_;
  std::vector<CellList::Array>* arrays_;
  std::map<Corners, std::int32_t> known_;
};

} // namespace

void split_cells(CellList& list, const Origin& origin)
{
  Splitter split(list);
  std::vector<CellList::Cell> cells;
  for (Index i = 0; i < size_of(list.cells); ++i) {
    const CellList::Cell& cell = list.cells[i];
    if (distinct_corners(cell.corners, list.dimension) == 5)
      throw input_error(
          origin, fmt::format("{} is a pyramid, which Weir cannot split. Refine the mesh in Gmsh.",
                              list.name_of(i)));
    for (const Corners& corners : split(cell.corners, list.dimension))
      cells.push_back({corners, cell.label, cell.region, cell.row, {}, cell.volume_factor});
  }
  list.cells = std::move(cells);
  for (const CellList::Facet& facet : std::exchange(list.facets, {}))
    for (const Corners& corners : split(facet.corners, list.dimension - 1))
      list.facets.push_back({corners, facet.group});
}

} // namespace weir
