#include "weir/mesh/files/mesh_builder.h"

#include "weir/base/encoding.h"

#include <fmt/format.h>
#include <numeric>

namespace weir {

namespace {

CornerList distinct_round(CornerList ring)
{
  ring.erase(std::unique(ring.begin(), ring.end()), ring.end());
  if (ring.size() > 1 && ring.front() == ring.back())
    ring.pop_back();
  return ring;
}

CornerList uncollapsed(const int dimension, const CornerList& c)
{
  if (dimension == 2 && c.size() == 4 && distinct_round(c).size() == 3)
    return distinct_round(c);
  if (c.size() != 8)
    return c;
  // Among the pairs of opposite faces, look for a base and an apex, or for two triangles.
  constexpr std::array<std::array<int, 8>, 3> pairs{
      {{0, 1, 2, 3, 4, 5, 6, 7}, {0, 4, 5, 1, 3, 7, 6, 2}, {0, 3, 7, 4, 1, 2, 6, 5}}};
  for (const std::size_t top_size : {1, 3})
    for (const auto& k : pairs) {
      CornerList base = distinct_round({c[k[0]], c[k[1]], c[k[2]], c[k[3]]});
      CornerList top = distinct_round({c[k[4]], c[k[5]], c[k[6]], c[k[7]]});
      if (base.size() < top.size())
        std::swap(base, top);
      if (top.size() != top_size || base.size() < 3 || base.size() + top.size() > 6 ||
          std::find_first_of(base.begin(), base.end(), top.begin(), top.end()) != base.end())
        continue;
      base.insert(base.end(), top.begin(), top.end());
      return base;
    }
  return c;
}

} // namespace

void MeshBuilder::add_node(const Index tag, const Point& x)
{
  if (!std::isfinite(x[0] + x[1] + x[2]))
    throw input_error(list_.origin,
                      fmt::format("node {} has a coordinate that is not finite.", tag));
  if (point_of_tag_.emplace(tag, list_.points.size()).second)
    list_.points.push_back(x);
}

std::int32_t MeshBuilder::find_point(const Index tag) const
{
  const auto place = point_of_tag_.find(tag);
  return place != point_of_tag_.end() ? place->second : -1;
}

std::int32_t MeshBuilder::point(const Index tag, const Index label) const
{
  if (const std::int32_t found = find_point(tag); found >= 0)
    return found;
  throw input_error(list_.origin,
                    fmt::format("element {} has node {}, which the file lacks.", label, tag));
}

Index MeshBuilder::add_element(const Index label, const int dimension, const CornerList& corners)
{
  items_.push_back({cube_corners(dimension, uncollapsed(dimension, corners)), label, dimension});
  return size_of(items_) - 1;
}

void MeshBuilder::set_number(const Index element, const Index number)
{
  items_[element].number =
      0 <= number && number <= std::numeric_limits<int>::max() ? static_cast<int>(number) : -1;
}

int MeshBuilder::add_group(const std::string& name, const int rank)
{
  // Above every number of a group.
  groups_.emplace_back((Index{1} << 32) + rank, as_utf8(name));
  return static_cast<int>(groups_.size()) - 1;
}

void MeshBuilder::rename_group(const int group, const std::string& name)
{
  groups_[group].second = as_utf8(name);
}

void MeshBuilder::join(const Index element, const int group)
{
  int& set = items_[element].set;
  const auto [place, is_new] = set_numbers_.try_emplace({set, group}, sets_.size());
  if (is_new)
    sets_.push_back(place->first);
  set = place->second;
}

void MeshBuilder::merge_repeats()
{
  std::vector<Index> order(items_.size());
  std::iota(order.begin(), order.end(), 0);
  const auto key = [&](const Index i) { return std::tie(items_[i].corners, items_[i].dimension); };
  std::stable_sort(order.begin(), order.end(),
                   [&](const Index a, const Index b) { return key(a) < key(b); });
  for (Index first = 0, next = 1; next < size_of(order); ++next) {
    Item& repeat = items_[order[next]];
    // A second element in the same group stays, and is reported as a duplicate.
    if (key(order[first]) != key(order[next]) || repeat.set == items_[order[first]].set) {
      first = next;
      continue;
    }
    for (int set = repeat.set; set != 0; set = sets_[set].first)
      join(order[first], sets_[set].second);
    repeat.dimension = -1;
  }
}

void MeshBuilder::note(const std::string& text)
{
  if (std::find(list_.notes.begin(), list_.notes.end(), text) == list_.notes.end())
    list_.notes.push_back(text);
}

std::vector<MeshBuilder::GroupKey> MeshBuilder::groups_of(const Item& item,
                                                          const bool is_numbered) const
{
  std::vector<GroupKey> keys;
  if (is_numbered)
    keys.emplace_back(item.number, fmt::format("group_{}", item.number));
  for (int set = item.set; set != 0; set = sets_[set].first)
    keys.push_back(groups_[sets_[set].second]);
  std::sort(keys.begin(), keys.end());
  keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
  return keys;
}

void MeshBuilder::make_cells()
{
  const bool has_numbers = std::any_of(items_.begin(), items_.end(), [&](const Item& item) {
    return item.dimension == list_.dimension && item.number != 0;
  });
  std::map<std::pair<int, int>, std::int32_t> regions;
  std::map<GroupKey, std::vector<int>> groups;
  for (const Item& item : items_) {
    if (item.dimension != list_.dimension)
      continue;
    const auto [region, is_new] = regions.try_emplace({item.number, item.set}, regions.size());
    if (is_new)
      for (const GroupKey& key : groups_of(item, has_numbers && item.number >= 0))
        groups[key].push_back(region->second);
    list_.cells.push_back(
        {item.corners, item.label, region->second, static_cast<std::int32_t>(list_.cells.size())});
  }
  std::map<std::string, Index> places;
  for (const auto& [key, members] : groups) {
    const auto [place, is_new] = places.try_emplace(key.second, places.size());
    if (is_new)
      list_.cell_groups.push_back({key.second, {}});
    std::vector<int>& all = list_.cell_groups[place->second].regions;
    all.insert(all.end(), members.begin(), members.end());
  }
}

void MeshBuilder::make_facets()
{
  std::map<GroupKey, std::vector<CellList::Corners>> groups;
  for (const Item& item : items_)
    if (item.dimension == list_.dimension - 1)
      for (const GroupKey& key : groups_of(item, item.number > 0))
        groups[key].push_back(item.corners);
  if (groups.size() > 10'000)
    throw input_error(list_.origin, "the faces are in more than the limit of 10000 groups.");
  std::map<std::string, int> places;
  for (const auto& [key, faces] : groups) {
    const auto [place, is_new] = places.try_emplace(key.second, places.size());
    if (is_new)
      list_.face_groups.push_back(key.second);
    for (const CellList::Corners& face : faces)
      list_.facets.push_back({face, place->second});
  }
}

CellList MeshBuilder::finish()
{
  list_.dimension = 0;
  for (const Item& item : items_)
    list_.dimension = std::max(list_.dimension, item.dimension);
  if (list_.dimension == 0)
    throw input_error(list_.origin, "the file has no cells.");
  make_cells();
  make_facets();
  return std::move(list_);
}

void number_ends(CellList& list)
{
  if (list.dimension > 1 || !list.face_groups.empty())
    return;
  list.face_groups = {"group_0", "group_1"};
  // Those between two cells are ignored later.
  for (const CellList::Cell& cell : list.cells)
    for (const int k : {0, 1})
      list.facets.push_back(
          {{cell.corners[k]},
           list.points[cell.corners[k]][0] > list.points[cell.corners[1 - k]][0] ? 1 : 0});
}

} // namespace weir
