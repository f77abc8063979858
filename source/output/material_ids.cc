#include "weir/output/material_ids.h"

#include "weir/mesh/cells/cell_list.h"
#include "weir/mesh/stream.h"

#include <map>

namespace weir {

MaterialIds::MaterialIds(const CellList* list)
{
  if (list == nullptr || list->cell_groups.empty())
    return;
  std::map<int, Index> cells_in_region;
  for (const CellList::Cell& cell : list->cells)
    ++cells_in_region[cell.region];
  // A group such as "all" would hide those within it.
  std::map<int, std::pair<Index, std::int32_t>> smallest_group;
  for (const CellList::CellGroup& group : list->cell_groups) {
    names_.push_back(group.name);
    std::pair<Index, std::int32_t> size_and_id{0, names_.size()};
    for (const int region : group.regions)
      size_and_id.first += cells_in_region[region];
    for (const int region : group.regions) {
      auto& smallest = smallest_group.emplace(region, size_and_id).first->second;
      smallest = std::min(smallest, size_and_id);
    }
  }
  for (const CellList::Cell& cell : list->cells)
    ids_.push_back(smallest_group[cell.region].second);
}

Vector MaterialIds::on(const Mesh& mesh) const
{
  Vector ids = mesh.zeros();
  auto next = ids_.begin();
  stream_from_root(
      mesh,
      [&](Vector& slice) { std::generate(slice.begin(), slice.end(), [&] { return *next++; }); },
      ids);
  return ids;
}

} // namespace weir
