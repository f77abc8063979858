#include "weir/mesh/box/box_mesh.h"

#include "weir/base/parallel.h"

#include <cstring>

namespace weir {

BoxMesh::BoxMesh(Tree tree, Partition partition, const int halo,
                 const std::function<bool(const Point&)>& is_obstacle)
    : Mesh(tree.dimension(), tree.cell_count()),
      patches_(std::move(tree), std::move(partition), halo), halo_(halo),
      halo_filling_(patches_, true)
{
  for (const Tree::Leaf& leaf : this->tree().leaves())
    finest_level_ = std::max(finest_level_, leaf.level);
  for (int level = 0; level <= finest_level_; ++level) {
    Scale& scale = scales_.emplace_back();
    for (int d = 0; d < dimension(); ++d)
      scale.area_per_volume[d] = 1 / grid(level).width(d);
    scale.volumes.fill(grid(level).cell_volume());
  }
  parallel::together([&] {
    statuses().assign(patches_.slot_count(), Status::inactive);
    for (const Patch& patch : patches_.all())
      mark_slots(patch, is_obstacle);
  });
  halo_filling_.connect();
  active_ahead_.resize(size() + 1);
  for (Index slot = size() - 1; slot >= 0; --slot)
    active_ahead_[slot] = is_active(slot) ? std::min(active_ahead_[slot + 1] + 1, UINT16_MAX) : 0;

  Runs owned;
  for (const Run& run : sites(cell_sites, {}))
    for (Index i = run.first, end = i; i < run.end(); i = end + 1) {
      for (end = i; end < run.end() && is_owned(end);)
        ++end;
      if (end > i)
        owned.push_back({i, end - i, run.stride});
    }
  std::vector<Runs> faces(dimension());
  for (int d = 0; d < dimension(); ++d)
    faces[d] = sites(d, {});
  set_runs(owned, faces, size());
  connect_rim();
  join_levels();
}

/// The slots that no stencil reaches stay inactive.
void BoxMesh::mark_slots(const Patch& patch, const std::function<bool(const Point&)>& is_obstacle)
{
  const auto mark = [&](const Box& cells, const Status status) {
    cells.for_each_row([&](const Position& start) {
      std::fill_n(&statuses()[patch.layout.index(start)], cells.extent(0), status);
    });
    if (is_obstacle)
      cells.for_each([&](const Position& position) {
        // The tree has been split until the finest cells in a coarser one agree.
        const Box finest = Box::of(grid(patch.level).wrapped(position))
                               .refined(dimension(), tree().levels() - patch.level);
        if (is_obstacle(grid(tree().levels()).centre(finest.lower)))
          statuses()[patch.layout.index(position)] = Status::inactive;
      });
  };
  for (const Box& cells : patch.owned)
    mark(cells, Status::owned);
  patches_.for_each_halo_part(patch, [&](const Tree::Part& part) {
    mark(part.cells, Status::halo);
    halo_filling_.add(patch.level, part.cells, patch.layout);
  });
}

void BoxMesh::connect_rim()
{
  std::vector<bool> is_connected(size());
  const auto connect = [&](const Patch& patch, const Position& position) {
    const Index slot = patch.layout.index(position);
    if (!is_active(slot) || is_owned(slot) || is_connected[slot])
      return;
    is_connected[slot] = true;
    const auto [leaf, there] = tree().locate(patch.level, grid(patch.level).wrapped(position));
    const Tree::Leaf& holder = tree().leaves()[leaf];
    if (const Patch* own = patches_.of_leaf(leaf))
      rim().copy(own->layout.index(there), slot);
    else
      rim().fetch(patches_.partition().owners[leaf],
                  Layout(holder.cells, holder.first_number).index(there), slot);
  };
  for (const Patch& patch : patches_.all()) {
    for (const Box& cells : patch.guests)
      cells.widened(dimension(), 1).for_each([&](const Position& p) { connect(patch, p); });
    for (const Box& cells : patch.owned)
      for (int side = 0; side < 2 * dimension(); ++side)
        cells.beyond(side).for_each([&](const Position& p) { connect(patch, p); });
  }
  const std::vector<Tree::Leaf>& leaves = tree().leaves();
  rim().connect([&](const Index number) {
    const auto leaf = std::partition_point(
                          leaves.begin(), leaves.end(),
                          [&](const Tree::Leaf& known) { return known.first_number <= number; }) -
                      1;
    const Layout& layout = patches_.of_leaf(leaf - leaves.begin())->layout;
    return layout.index(leaf->cells.position(number - leaf->first_number));
  });
}

/// A uniform box is numbered with x running fastest, and one with levels leaf by leaf.
std::vector<NumberedCell> BoxMesh::numbered_cells() const
{
  std::vector<std::array<Index, 3>> rows;
  for (Index k = 0; k < size_of(tree().leaves()); ++k)
    if (const Patch* patch = patches_.of_leaf(k)) {
      const Tree::Leaf& leaf = tree().leaves()[k];
      const Layout numbers = tree().levels() == 0 ? Layout({{}, grid(0).cells}, 0)
                                                  : Layout(leaf.cells, leaf.first_number);
      leaf.cells.for_each_row([&](const Position& start) {
        rows.push_back({numbers.index(start), patch->layout.index(start), leaf.cells.extent(0)});
      });
    }
  std::sort(rows.begin(), rows.end());
  std::vector<NumberedCell> cells;
  cells.reserve(owned_count());
  for (const auto [number, slot, count] : rows)
    for (Index i = 0; i < count; ++i)
      if (is_active(slot + i))
        cells.push_back({number + i, slot + i});
  return cells;
}

void BoxMesh::add_sites(const Patch& patch, const int direction, const Position& margin,
                        Runs& runs) const
{
  const Layout places(patch.stored, 0);
  std::vector<char> is_site(patch.stored.count());
  for (const std::vector<Box>* members : {&patch.owned, &patch.guests})
    for (const Box& cells : *members) {
      Box box = cells.widened(dimension(), margin);
      if (direction != cell_sites)
        ++box.upper[direction];
      box.for_each_row([&](const Position& start) {
        std::fill_n(&is_site[places.index(start)], box.extent(0), 1);
      });
    }

  const Index below = direction == cell_sites ? 0 : places.stride[direction];
  const auto add_span = [&](const Index first, const Index count) {
    // Equal parts, so that no row ends in a short run.
    const Index parts = (count + block_size - 1) / block_size;
    const Index longest = ((count + parts - 1) / parts + 7) / 8 * 8;
    for (Index start = first; start < first + count; start += longest) {
      const Run run{start, std::min(longest, first + count - start), places.stride};
      if (are_active(run.first, run.count) || are_active(run.first - below, run.count)) {
        runs.push_back(run);
        continue;
      }
      for (Index slot = start; slot < run.end(); ++slot) {
        if (!is_active(slot) && !is_active(slot - below))
          continue;
        if (slot == start || runs.empty() || runs.back().end() != slot)
          runs.push_back({slot, 0, places.stride});
        ++runs.back().count;
      }
    }
  };
  const auto find = [](const char* from, const char* end, const int value) {
    const void* found = std::memchr(from, value, end - from);
    return found != nullptr ? static_cast<const char*>(found) : end;
  };
  patch.stored.for_each_row([&](const Position& start) {
    const char* row = &is_site[places.index(start)];
    const char* end = row + patch.stored.extent(0);
    for (const char* first = find(row, end, 1); first != end;) {
      const char* gap = find(first, end, 0);
      add_span(patch.layout.index(start) + (first - row), gap - first);
      first = find(gap, end, 1);
    }
  });
}

const Runs& BoxMesh::sites(const int direction, const Position& margin) const
{
  const auto [known, is_new] = sites_.try_emplace({direction, margin});
  if (is_new)
    for (const Patch& patch : patches_.all())
      add_sites(patch, direction, margin, known->second);
  return known->second;
}

bool BoxMesh::is_clear(const Run& run, const int direction, const int below, const int above) const
{
  if (direction == 0)
    return are_active(run.first - below, below + run.count + above);
  for (Index k = -below; k <= above; ++k)
    if (!are_active(run.first + k * run.stride[direction], run.count))
      return false;
  return true;
}

} // namespace weir
