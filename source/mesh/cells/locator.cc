#include "weir/mesh/cells/locator.h"

#include <deal.II/numerics/rtree.h>

namespace weir {

namespace {
namespace geometry = boost::geometry;
using Place = geometry::model::point<double, 3, geometry::cs::cartesian>;
using Item = std::pair<geometry::model::box<Place>, Index>;

} // namespace

struct Locator::Tree
{
  geometry::index::rtree<Item, geometry::index::linear<16>> boxes;
};

Locator::Locator(std::shared_ptr<const CellList> list) : list_(std::move(list)) {}

Locator::~Locator() = default;

int Locator::region_at(const Point& point) const
{
  const double on_face = 1e-9;
  if (list_->element(last_).excess(point) < -on_face)
    return list_->cells[last_].region;
  if (!tree_) {
    std::vector<Item> items;
    for (Index i = 0; i < size_of(list_->cells); ++i) {
      const auto [x, y, z] = list_->element(i).hull();
      items.push_back({{{x.lower, y.lower, z.lower}, {x.upper, y.upper, z.upper}}, i});
    }
    tree_ = std::make_unique<Tree>(Tree{{items.begin(), items.end()}});
  }
  const Place place(point[0], point[1], point[2]);
  std::vector<Item> near;
  if (tree_->boxes.query(geometry::index::intersects(place), std::back_inserter(near)) == 0)
    tree_->boxes.query(geometry::index::nearest(place, 1), std::back_inserter(near));
  std::pair<double, Index> best{infinity, last_};
  for (const Item& item : near)
    best =
        std::min(best, {std::max(list_->element(item.second).excess(point), on_face), item.second});
  last_ = best.second;
  return list_->cells[last_].region;
}

} // namespace weir
