#include "weir/base/simd.h"
#include "weir/mesh/box/box_mesh.h"

#include <cmath>

namespace weir {

Position BoxMesh::position(const Index slot) const
{
  const Patch& patch = patches_.of_slot(slot);
  return patch.stored.position(slot - patch.first_slot());
}

Index BoxMesh::room(const Index slot, const int direction, const int way) const
{
  const Box& stored = patches_.of_slot(slot).stored;
  const Index place = position(slot)[direction];
  return way > 0 ? stored.upper[direction] - 1 - place : place - stored.lower[direction];
}

Point BoxMesh::centre(const Index slot, const int direction) const
{
  // Wrapping gives both copies of a periodic face one position, and so one flux.
  const Grid& own = grid(level(slot));
  const Position image = own.wrapped(position(slot));
  Point point{};
  for (int d = 0; d < dimension(); ++d)
    point[d] = own.coordinate(d, static_cast<double>(image[d]) + (d == direction ? 0 : 0.5));
  return point;
}

Regions BoxMesh::cell_regions() const
{
  return {size(),
          cells(),
          grid(0).widths(),
          [this](const Index slot) { return centre(slot); },
          {},
          [this](const Index slot) { return level(slot); }};
}

Regions BoxMesh::face_regions(const int family) const
{
  Position margin{halo_, halo_, halo_};
  --margin[family];
  Point width = grid(0).widths();
  width[family] = 0;
  return {size(), sites(family, margin),
          width,  [this, family](const Index slot) { return centre(slot, family); },
          {},     [this](const Index slot) { return level(slot); }};
}

double BoxMesh::area(const Index face) const
{
  const Scale& scale = scales_[level(face % size())];
  return scale.volumes[0] * scale.area_per_volume[face / size()];
}

double BoxMesh::distance(const Index face) const
{
  const auto d = static_cast<int>(face / size());
  const Index slot = face % size();
  return is_active(slot) && is_active(slot - stride(slot)[d]) ? line_across(face)[d]
                                                              : 0.5 * grid(level(slot)).width(d);
}

Point BoxMesh::normal(const Index face) const
{
  Point result{};
  result[face / size()] = 1;
  return result;
}

Point BoxMesh::line_across(const Index face) const
{
  const auto d = static_cast<int>(face / size());
  const Index slot = face % size();
  const Grid& own = grid(level(slot));
  Point line{};
  line[d] = own.width(d);
  if (coarse_cells_.empty())
    return line;
  const auto is_coarse = [&](const Index cell) {
    return coarse_cells_[cell] >= 0 || coarse_cells_[cell] == foreign ? 1 : 0;
  };
  const int upwards = is_coarse(slot) - is_coarse(slot - stride(slot)[d]);
  // The coarse centre lies on a corner of the fine cell within it.
  for (int e = 0; e < dimension() && upwards != 0; ++e)
    line[e] = own.width(e) * (e == d                       ? 1.5
                              : position(slot)[e] % 2 == 0 ? 0.5 * upwards
                                                           : -0.5 * upwards);
  return line;
}

Element BoxMesh::cell_element(const Index cell) const
{
  Element element{dimension(), dimension()};
  const Grid& own = grid(level(cell));
  const Position place = own.wrapped(position(cell));
  for (int k = 0; k < 1 << dimension(); ++k)
    for (int d = 0; d < dimension(); ++d)
      element.corners[k][d] = own.coordinate(d, static_cast<double>(place[d] + (k >> d & 1)));
  return element;
}

Index BoxMesh::cross_section() const
{
  const Grid& coarse = grid(0);
  const double growth =
      static_cast<double>(number_count()) / static_cast<double>(coarse.cell_count());
  const Index across =
      coarse.cell_count() / *std::max_element(coarse.cells.begin(), coarse.cells.end());
  return std::lround(static_cast<double>(across) * std::pow(growth, 1 - 1.0 / dimension()));
}

Box BoxMesh::touched_by(const Point& point) const
{
  const Grid& finest = grid(tree().levels());
  Box touched{{}, {1, 1, 1}};
  for (int d = 0; d < dimension(); ++d) {
    const double place = Range{0, static_cast<double>(finest.cells[d])}.clamp(
        (point[d] - finest.lower[d]) / finest.width(d));
    touched.lower[d] = static_cast<Index>(place + 1 - on_face) - 1;
    touched.upper[d] = static_cast<Index>(place + on_face) + 1;
  }
  return touched;
}

std::optional<Index> BoxMesh::owned_slot(const Position& finest) const
{
  const Position image = grid(tree().levels()).wrapped(finest);
  if (!grid(tree().levels()).contains(image))
    return std::nullopt;
  const auto [leaf, position] = tree().locate(tree().levels(), image);
  const Patch* patch = patches_.of_leaf(leaf);
  if (patch == nullptr || !is_active(patch->layout.index(position)))
    return std::nullopt;
  return patch->layout.index(position);
}

/// It keeps whole copies of all leaves that a halo meets, so that ranks agree wherever they look.
Mesh::Sampler BoxMesh::make_sampler() const
{
  std::vector<std::optional<Layout>> copies(tree().leaves().size());
  const auto filling = std::make_shared<Filling>(patches_, false);
  Index count = 0;
  const std::function<void(int, const Box&)> fetch = [&](const int level, const Box& cells) {
    tree().for_each_part(level, cells, [&](const Tree::Part& part) {
      if (part.leaf < 0)
        return fetch(level + 1, part.cells.refined(dimension(), 1));
      const Tree::Leaf& leaf = tree().leaves()[part.leaf];
      if (copies[part.leaf])
        return;
      filling->add(leaf.level, leaf.cells, copies[part.leaf].emplace(leaf.cells, count));
      count += leaf.cells.count();
    });
  };
  for (const Patch& patch : patches_.all())
    for (const std::vector<Box>* members : {&patch.owned, &patch.guests})
      for (const Box& cells : *members)
        fetch(patch.level, cells.widened(dimension(), halo_ + 1));
  filling->connect();
  const auto collect = [filling, count](const Vector& field, Vector& values) {
    values.resize(count);
    (*filling)(field, values);
  };
  Vector activity = zeros();
  for (Index slot = 0; slot < size(); ++slot)
    activity[slot] = is_active(slot) ? 1 : 0;
  Vector is_known;
  collect(activity, is_known);

  return {collect, [this, copies = std::move(copies),
                    is_known = std::move(is_known)](const Point& point, std::vector<Index>& found) {
            const Grid& finest = grid(tree().levels());
            touched_by(point).for_each([&](const Position& touched) {
              const Position image = finest.wrapped(touched);
              if (!finest.contains(image))
                return;
              const auto [leaf, position] = tree().locate(tree().levels(), image);
              if (copies[leaf] && is_known[copies[leaf]->index(position)] == 1)
                found.push_back(copies[leaf]->index(position));
            });
          }};
}

Outline BoxMesh::outline() const
{
  // VTK's line, quadrilateral and hexahedron, and the order of their corners.
  constexpr std::array<std::uint8_t, 3> types{3, 9, 12};
  constexpr std::array<Position, 8> corners{
      {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}}};
  Outline result;
  result.points.reserve(3 * size());
  result.corners.reserve(owned_count() << dimension());
  std::vector<std::int32_t> points(size(), -1); // by the slot whose lower corner each is
  for (const Run& run : cells()) {
    const Grid& own = grid(level(run.first));
    Position p = position(run.first);
    for (Index i = run.first; i < run.end(); ++i, ++p[0]) {
      for (int k = 0; k < 1 << dimension(); ++k) {
        const Position& step = corners[k];
        std::int32_t& point =
            points[i + step[0] + step[1] * run.stride[1] + step[2] * run.stride[2]];
        if (point < 0) {
          point = static_cast<std::int32_t>(result.points.size() / 3);
          for (int d = 0; d < 3; ++d)
            result.points.push_back(own.coordinate(d, static_cast<double>(p[d] + step[d])));
        }
        result.corners.push_back(point);
      }
      result.ends.push_back(static_cast<std::int32_t>(result.corners.size()));
    }
  }
  result.types.assign(result.ends.size(), types[dimension() - 1]);
  return result;
}

} // namespace weir
