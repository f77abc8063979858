#include "weir/mesh/cells/locator.h"

#include <deal.II/numerics/rtree.h>

#include <algorithm>
#include <boost/iterator/function_output_iterator.hpp>

namespace weir {

namespace {

namespace geometry = boost::geometry;
using Place = geometry::model::point<double, 3, geometry::cs::cartesian>;
using Bounding = geometry::model::box<Place>;
using Item = std::pair<Bounding, Index>;

Bounding box_around(const Locator::Hull& hull)
{
  const auto [x, y, z] = hull;
  const double margin = on_face * std::max({x.width(), y.width(), z.width()});
  return {{x.lower - margin, y.lower - margin, z.lower - margin},
          {x.upper + margin, y.upper + margin, z.upper + margin}};
}

} // namespace

struct Locator::Tree
{
  geometry::index::rtree<Item, geometry::index::linear<16>> boxes;

  template <typename Query, typename Visit>
  std::size_t for_each(const Query& query, const Visit& visit) const
  {
    return boxes.query(
        query, boost::make_function_output_iterator([&](const Item& item) { visit(item.second); }));
  }
};

Locator::Locator(const Index count, const std::function<Element(Index)>& element)
{
  std::vector<Item> items;
  for (Index i = 0; i < count; ++i) {
    Element cell = element(i);
    cell.coordinates = Coordinates::cartesian;
    items.emplace_back(box_around(cell.hull()), i);
    middles_.push_back(cell.at({}).x);
    planes_per_cell_ = 2 * cell.dimension;
    for (int k = 0; k < planes_per_cell_; ++k) {
      const Element::Sample face = cell.face(k).at({});
      const double depth = inner(face.x - middles_.back(), face.normal);
      planes_.push_back(face.weight > 0 && depth != 0 ? 1 / depth * face.normal : Point{});
    }
  }
  beyond_.assign(planes_.size(), -1);
  tree_ = std::make_unique<Tree>(Tree{{items.begin(), items.end()}});
}

Locator::~Locator() = default;

Locator::Excess Locator::excess(const Index cell, const Point& point) const
{
  Excess found{-1, cell * planes_per_cell_};
  for (Index plane = cell * planes_per_cell_; plane < (cell + 1) * planes_per_cell_; ++plane) {
    const double outside = inner(point - middles_[cell], planes_[plane]) - 1;
    found.reached += outside >= -on_face ? 1 : 0;
    found.plane = outside > found.largest ? plane : found.plane;
    found.largest = std::max(found.largest, outside);
  }
  return found;
}

/// Points come in rows, and in sloping layers many boxes hold each. So this first follows the faces
/// from the last cell found. If it fails, `plane` is the last that it tried to cross.
bool Locator::walk_to(const Point& point, Index& plane) const
{
  Index cell = found_[0];
  // A search of the tree costs about this many steps.
  for (int step = 0; step < 8; ++step) {
    const Excess here = excess(cell, point);
    const Index next = beyond_[plane = here.plane];
    if (here.reached == 0) {
      found_ = {cell};
      return true;
    }
    if (next >= 0 && here.largest <= on_face) {
      found_ = {std::min(cell, next), std::max(cell, next)};
      return here.reached == 1 && excess(next, point).largest <= on_face;
    }
    if ((cell = next) < 0)
      break;
  }
  return false;
}

const std::vector<Index>& Locator::cells_at(const Point& point) const
{
  Index plane = -1;
  if (std::exchange(last_, point) == point || (!found_.empty() && walk_to(point, plane)))
    return found_;
  found_.clear();
  std::pair<double, Index> nearest{infinity, -1};
  const auto visit = [&](const Index cell) {
    const double outside = excess(cell, point).largest;
    nearest = std::min(nearest, {outside, cell});
    if (outside <= on_face)
      found_.push_back(cell);
  };
  const Place place(point[0], point[1], point[2]);
  if (tree_->for_each(geometry::index::intersects(place), visit) == 0)
    tree_->for_each(geometry::index::nearest(place, 4), visit);
  if (found_.empty() && nearest.second >= 0)
    found_.push_back(nearest.second);
  std::sort(found_.begin(), found_.end());
  for (const Index cell : found_)
    if (plane >= 0 && cell != plane / planes_per_cell_)
      beyond_[plane] = static_cast<std::int32_t>(cell);
  return found_;
}

std::vector<Index> Locator::cells_near(const Hull& hull) const
{
  std::vector<Index> cells;
  tree_->for_each(geometry::index::intersects(box_around(hull)),
                  [&](const Index cell) { cells.push_back(cell); });
  std::sort(cells.begin(), cells.end());
  return cells;
}

} // namespace weir
