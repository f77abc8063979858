#include "weir/mesh/cells/part.h"

#include "weir/base/delivery.h"

namespace weir {

namespace {

/// A simplex has about half the depth of a cube.
int reach_for(const CellList& list)
{
  return std::all_of(list.cells.begin(), list.cells.end(),
                     [&](const CellList::Cell& cell) {
                       return distinct_corners(cell.corners, list.dimension) == 1 << list.dimension;
                     })
             ? 5
             : 8;
}

/// By cell; -1 in the obstacle.
std::vector<int> owners_of(const CellList& list,
                           const std::function<bool(const Point&)>& is_obstacle)
{
  std::vector<int> owners(list.cells.size());
  for (Index i = 0; i < size_of(owners) && is_obstacle; ++i)
    owners[i] = is_obstacle(list.element(i).total().x) ? -1 : 0;
  const Index total = std::count(owners.begin(), owners.end(), 0);
  const int ranks = parallel::ranks();
  Index kept = 0;
  for (int& owner : owners)
    owner = owner < 0 ? owner : static_cast<int>(kept++ * ranks / total);
  return owners;
}

Part cut(const CellList& whole, const std::vector<int>& owners, const int rank, const int reach,
         const int obstacle_side)
{
  Part part;
  part.whole_count = size_of(owners);
  part.reach = reach;
  std::vector<std::int32_t> slots(owners.size(), -1);
  const auto take = [&](const Index number) {
    slots[number] = static_cast<std::int32_t>(part.numbers.size());
    part.numbers.push_back(number);
    part.owners.push_back(owners[number]);
  };
  for (Index number = 0; number < part.whole_count; ++number)
    if (owners[number] == rank)
      take(number);
  part.own_count = size_of(part.numbers);
  for (Index ring = 0, next = 0; ring <= reach; ++ring) {
    for (const Index end = size_of(part.numbers); next < end; ++next)
      for (const CellList::Link& link : whole.cells[part.numbers[next]].links)
        if (link.cell >= 0 && slots[link.cell] < 0 && owners[link.cell] >= 0)
          take(link.cell);
    part.near_count = ring == 0 ? size_of(part.numbers) : part.near_count;
  }

  part.list = whole.part(part.numbers);
  part.list.arrays.clear();
  for (CellList::Cell& cell : part.list.cells)
    for (CellList::Link& link : cell.links)
      if (link.cell >= 0 && owners[link.cell] < 0)
        link = {-1, static_cast<std::int16_t>(obstacle_side)};
      else if (link.cell >= 0)
        link.cell = slots[link.cell];
  return part;
}

} // namespace

Part receive_part(const CellList& whole, const std::function<bool(const Point&)>& is_obstacle,
                  const int obstacle_side)
{
  std::vector<int> owners;
  parallel::on_root([&] { owners = owners_of(whole, is_obstacle); });
  const int reach = reach_for(whole);
  if (parallel::ranks() == 1)
    return cut(whole, owners, 0, reach, obstacle_side);
  Part own;
  parallel::ask_root({}, [&](const int rank, Parcel& /*request*/, Parcel& answer) {
    cut(whole, owners, rank, reach, obstacle_side).pass(answer);
  })(own);
  return own;
}

} // namespace weir
