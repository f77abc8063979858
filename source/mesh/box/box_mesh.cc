#include "weir/mesh/box/box_mesh.h"

#include "weir/base/parallel.h"
#include "weir/mesh/box/partition.h"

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

Index BoxMesh::Patch::slot(const Position& position) const
{
  Index result = first_slot;
  for (int d = 0; d < 3; ++d)
    result += (position[d] - stored.lower[d]) * stride[d];
  return result;
}

BoxMesh::BoxMesh(const Grid& grid, const int halo,
                 const std::function<bool(const Point&)>& is_obstacle)
    : Mesh(grid.dimension, grid.cell_count()), grid_(grid), halo_(halo)
{
  const std::vector<Box> owned = owned_boxes(grid);
  parallel::together([&] {
    for (const Box& box : owned)
      add_patch(box, is_obstacle);
  });

  for (int d = 0; d < dimension(); ++d)
    area_per_volume_[d] = 1 / grid.width(d);
  volumes_.fill(grid.cell_volume());
  connect_halo();
}

void BoxMesh::add_patch(const Box& box, const std::function<bool(const Point&)>& is_obstacle)
{
  const Box stored = widened(box, dimension(), {halo_, halo_, halo_});
  patches_.push_back(
      {box, stored, size(), {1, stored.extent(0), stored.extent(0) * stored.extent(1)}});
  stored.for_each([&](const Position& position) {
    const Position image = grid_.wrapped(position);
    if (!grid_.contains(image) || (is_obstacle && is_obstacle(grid_.centre(image))))
      add_slot(Status::inactive);
    else
      add_slot(box.contains(position) ? Status::owned : Status::halo);
  });
}

void BoxMesh::connect_halo()
{
  std::vector<Exchange::Entry> halo;
  std::vector<Exchange::Entry> rim;
  for (const Patch& patch : patches_)
    patch.stored.for_each([&](const Position& position) {
      const Index slot = patch.slot(position);
      if (!is_active(slot) || is_owned(slot))
        return;
      halo.push_back({grid_.number(grid_.wrapped(position)), slot});
      if (steps_to(patch.owned, position) == 1)
        rim.push_back(halo.back());
    });
  std::vector<Runs> faces;
  for (int d = 0; d < dimension(); ++d)
    faces.push_back(sites(d, {}));
  connect(sites(cell_sites, {}), faces, size(), halo, rim);
}

std::vector<Exchange::Entry> BoxMesh::numbered_cells() const
{
  Runs sorted = cells();
  const auto number = [&](const Run& run) { return grid_.number(position(run.first)); };
  std::sort(sorted.begin(), sorted.end(),
            [&](const Run& a, const Run& b) { return number(a) < number(b); });
  std::vector<Exchange::Entry> entries;
  entries.reserve(owned_count());
  for (const Run& run : sorted)
    for (Index i = 0, first = number(run); i < run.count; ++i)
      entries.push_back({first + i, run.first + i});
  return entries;
}

Runs BoxMesh::sites(const int direction, const Position& margin) const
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

Regions BoxMesh::cell_regions() const
{
  return {size(), cells(), grid_.widths(), [this](const Index slot) { return centre(slot); }};
}

Regions BoxMesh::face_regions(const int family) const
{
  const int direction = family;
  Position margin{halo_, halo_, halo_};
  --margin[direction];
  Point width = grid_.widths();
  width[direction] = 0;
  return {size(), sites(direction, margin), width,
          [this, direction](const Index slot) { return centre(slot, direction); }};
}

double BoxMesh::distance(const Index face) const
{
  const auto d = static_cast<int>(face / size());
  const Index slot = face % size();
  return grid_.width(d) * (is_active(slot) && is_active(slot - stride(slot)[d]) ? 1 : 0.5);
}

Point BoxMesh::normal(const Index face) const
{
  Point result{};
  result[face / size()] = 1;
  return result;
}

Element BoxMesh::cell_element(const Index cell) const
{
  Element element{dimension(), dimension()};
  const Position place = grid_.wrapped(position(cell));
  for (int k = 0; k < 1 << dimension(); ++k)
    for (int d = 0; d < dimension(); ++d)
      element.corners[k][d] = grid_.coordinate(d, static_cast<double>(place[d] + (k >> d & 1)));
  return element;
}

const std::vector<Index>& BoxMesh::cells_at(const Point& point) const
{
  Box touched{{}, {1, 1, 1}};
  for (int d = 0; d < dimension(); ++d) {
    const double place = Range{0, static_cast<double>(grid_.cells[d])}.clamp(
        (point[d] - grid_.lower[d]) * area_per_volume_[d]);
    touched.lower[d] = static_cast<Index>(place + 1 - on_face) - 1;
    touched.upper[d] = static_cast<Index>(place + on_face) + 1;
  }
  found_.clear();
  touched.for_each([&](const Position& position) {
    for (const Patch& patch : patches_) {
      // Across a periodic side, the halo holds an image of the cell.
      Position image = position;
      for (int d = 0; d < dimension(); ++d)
        if (grid_.periodic[d])
          image[d] += image[d] < patch.stored.lower[d]    ? grid_.cells[d]
                      : image[d] >= patch.stored.upper[d] ? -grid_.cells[d]
                                                          : 0;
      if (patch.stored.contains(image) && is_active(patch.slot(image))) {
        found_.push_back(patch.slot(image));
        return;
      }
    }
  });
  return found_;
}

Outline BoxMesh::outline() const
{
  // VTK's line, quadrilateral and hexahedron, and the order of their corners.
  constexpr std::array<std::uint8_t, 3> types{3, 9, 12};
  constexpr std::array<Position, 8> corners{
      {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}}};
  Outline result;
  for (const Patch& patch : patches_) {
    const Box& box = patch.owned;
    Box vertices = box;
    for (int d = 0; d < dimension(); ++d)
      ++vertices.upper[d];
    const Index first_point = size_of(result.points) / 3;
    vertices.for_each([&](const Position& p) {
      for (int d = 0; d < 3; ++d)
        result.points.push_back(grid_.coordinate(d, static_cast<double>(p[d])));
    });
    box.for_each([&](const Position& p) {
      if (!is_active(patch.slot(p)))
        return;
      for (int k = 0; k < 1 << dimension(); ++k) {
        Index number = 0;
        for (int d = 2; d >= 0; --d)
          number = number * vertices.extent(d) + p[d] + corners[k][d] - box.lower[d];
        result.corners.push_back(static_cast<std::int32_t>(first_point + number));
      }
      result.ends.push_back(static_cast<std::int32_t>(result.corners.size()));
    });
  }
  result.types.assign(result.ends.size(), types[dimension() - 1]);
  return result;
}

Index BoxMesh::room(const Index slot, const int direction, const int way) const
{
  const Box& stored = patch_of(slot).stored;
  const Index place = position(slot)[direction];
  return way > 0 ? stored.upper[direction] - 1 - place : place - stored.lower[direction];
}

Position BoxMesh::position(const Index slot) const
{
  const Patch& patch = patch_of(slot);
  const Index offset = slot - patch.first_slot;
  const Index in_plane = offset % patch.stride[2];
  return {patch.stored.lower[0] + in_plane % patch.stride[1],
          patch.stored.lower[1] + in_plane / patch.stride[1],
          patch.stored.lower[2] + offset / patch.stride[2]};
}

std::optional<Index> BoxMesh::owned_slot(const Position& position) const
{
  for (const Patch& patch : patches_)
    if (patch.owned.contains(position) && is_active(patch.slot(position)))
      return patch.slot(position);
  return std::nullopt;
}

Point BoxMesh::centre(const Index slot, const int direction) const
{
  // Wrapping gives both copies of a periodic face one position, and so one flux.
  const Position image = grid_.wrapped(position(slot));
  Point point = grid_.centre(image);
  if (direction != cell_sites)
    point[direction] = grid_.coordinate(direction, static_cast<double>(image[direction]));
  return point;
}

} // namespace weir
