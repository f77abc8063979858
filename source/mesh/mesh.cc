#include "weir/mesh/mesh.h"

#include "weir/base/parallel.h"
#include "weir/mesh/partition.h"

namespace weir {
namespace {

Box widened(Box box, const int dimension, const Position& margin)
{
  for (int d = 0; d < dimension; ++d) {
    box.lower[d] -= margin[d];
    box.upper[d] += margin[d];
  }
  return box;
}

/// How many single steps lead from `position` into `box`.
Index steps_to(const Box& box, const Position& position)
{
  Index steps = 0;
  for (int d = 0; d < 3; ++d)
    steps += std::max<Index>({0, box.lower[d] - position[d], position[d] + 1 - box.upper[d]});
  return steps;
}

} // namespace

Index Mesh::Patch::slot(const Position& position) const
{
  Index result = first_slot;
  for (int d = 0; d < 3; ++d)
    result += (position[d] - stored.lower[d]) * stride[d];
  return result;
}

Mesh::Mesh(const Grid& grid, const int halo, const std::function<bool(const Point&)>& is_obstacle)
    : grid_(grid), halo_(halo)
{
  const std::vector<Box> owned = owned_boxes(grid);
  parallel::together([&] {
    for (const Box& box : owned)
      add_patch(box, is_obstacle);
  });

  cells_ = sites(cell_sites, {});
  for (int d = 0; d < dimension(); ++d) {
    faces_[d] = sites(d, {});
    area_per_volume_[d] = 1 / grid.width(d);
  }
  for (const Run& run : cells_)
    owned_count_ += run.count;
  global_count_ = static_cast<Index>(parallel::sum(static_cast<double>(owned_count())));
  connect_halo();
}

void Mesh::add_patch(const Box& box, const std::function<bool(const Point&)>& is_obstacle)
{
  const Box stored = widened(box, dimension(), {halo_, halo_, halo_});
  patches_.push_back(
      {box, stored, size(), {1, stored.extent(0), stored.extent(0) * stored.extent(1)}});
  stored.for_each([&](const Position& position) {
    const Position image = grid_.wrapped(position);
    if (!grid_.contains(image) || (is_obstacle && is_obstacle(grid_.centre(image))))
      status_.push_back(Status::inactive);
    else
      status_.push_back(box.contains(position) ? Status::owned : Status::halo);
  });
}

void Mesh::connect_halo()
{
  std::vector<Exchange::Entry> halo;
  std::vector<Exchange::Entry> rim;
  for (const Patch& patch : patches_)
    patch.stored.for_each([&](const Position& position) {
      const Index slot = patch.slot(position);
      if (status_[slot] != Status::halo)
        return;
      halo.push_back({grid_.number(grid_.wrapped(position)), slot});
      if (steps_to(patch.owned, position) == 1)
        rim.push_back(halo.back());
    });
  const std::vector<Exchange::Entry> owned = numbered_cells();
  halo_exchange_.emplace(owned, halo);
  rim_exchange_.emplace(owned, rim);
}

std::vector<Exchange::Entry> Mesh::numbered_cells() const
{
  Runs sorted = cells_;
  const auto number = [&](const Run& run) { return grid_.number(position(run.first)); };
  std::sort(sorted.begin(), sorted.end(),
            [&](const Run& a, const Run& b) { return number(a) < number(b); });
  std::vector<Exchange::Entry> entries;
  entries.reserve(owned_count_);
  for (const Run& run : sorted)
    for (Index i = 0, first = number(run); i < run.count; ++i)
      entries.push_back({first + i, run.first + i});
  return entries;
}

Runs Mesh::sites(const int direction, const Position& margin) const
{
  Runs runs;
  for (const Patch& patch : patches_) {
    Box box = widened(patch.owned, dimension(), margin);
    const Index below = direction == cell_sites ? 0 : patch.stride[direction];
    if (direction != cell_sites)
      ++box.upper[direction];
    // Equal parts, so that no row ends in a short run.
    const Index parts = (box.extent(0) + block_size - 1) / block_size;
    const Index longest = ((box.extent(0) + parts - 1) / parts + 7) / 8 * 8;
    box.for_each_row([&](const Position& start) {
      const Index first = patch.slot(start);
      for (Index slot = first; slot < first + box.extent(0); ++slot) {
        if (!is_active(slot) && !is_active(slot - below))
          continue;
        if (slot == first || runs.empty() || runs.back().end() != slot ||
            runs.back().count == longest)
          runs.push_back({slot, 0, patch.stride});
        ++runs.back().count;
      }
    });
  }
  return runs;
}

Regions Mesh::cell_regions() const
{
  return {size(), cells_, grid_.widths(), [this](const Index slot) { return centre(slot); }};
}

Regions Mesh::face_regions(const int direction) const
{
  Position margin{halo_, halo_, halo_};
  --margin[direction];
  Point width = grid_.widths();
  width[direction] = 0;
  return {size(), sites(direction, margin), width,
          [this, direction](const Index slot) { return centre(slot, direction); }};
}

std::vector<Box> Mesh::boxes() const
{
  std::vector<Box> all(patches_.size());
  std::transform(patches_.begin(), patches_.end(), all.begin(),
                 [](const Patch& patch) { return patch.owned; });
  return all;
}

Index Mesh::room(const Index slot, const int direction, const int way) const
{
  const Box& stored = patch_of(slot).stored;
  const Index place = position(slot)[direction];
  return way > 0 ? stored.upper[direction] - 1 - place : place - stored.lower[direction];
}

Position Mesh::position(const Index slot) const
{
  const Patch& patch = patch_of(slot);
  const Index offset = slot - patch.first_slot;
  const Index in_plane = offset % patch.stride[2];
  return {patch.stored.lower[0] + in_plane % patch.stride[1],
          patch.stored.lower[1] + in_plane / patch.stride[1],
          patch.stored.lower[2] + offset / patch.stride[2]};
}

std::optional<Index> Mesh::owned_slot(const Position& position) const
{
  for (const Patch& patch : patches_)
    if (patch.owned.contains(position) && is_active(patch.slot(position)))
      return patch.slot(position);
  return std::nullopt;
}

Point Mesh::centre(const Index slot, const int direction) const
{
  // Wrapping gives both copies of a periodic face one position, and so one flux.
  const Position image = grid_.wrapped(position(slot));
  Point point = grid_.centre(image);
  if (direction != cell_sites)
    point[direction] = grid_.coordinate(direction, static_cast<double>(image[direction]));
  return point;
}

} // namespace weir
