#include "weir/mesh/cells/links.h"

#include <fmt/format.h>

namespace weir {

namespace {

struct Entry
{
  FaceKey key;
  std::int32_t cell;
  int face;

  bool operator<(const Entry& other) const { return key < other.key; }
};

std::vector<Entry> sorted_faces(const CellList& list)
{
  std::vector<Entry> entries;
  for (Index i = 0; i < size_of(list.cells); ++i)
    for (int k = 0; k < 2 * list.dimension; ++k) {
      const CellList::Corners face = face_corners(list.cells[i].corners, list.dimension, k);
      if (distinct_corners(face, list.dimension - 1) >= list.dimension)
        entries.push_back({key_of(face, list.dimension - 1), static_cast<std::int32_t>(i), k});
    }
  std::stable_sort(entries.begin(), entries.end());
  return entries;
}

void refuse_duplicate(const CellList& list, const Index a, const Index b)
{
  const auto& own = list.cells[a].corners;
  const auto& other = list.cells[b].corners;
  const int count = 1 << list.dimension;
  if (std::all_of(own.begin(), own.begin() + count, [&](const auto corner) {
        return std::find(other.begin(), other.begin() + count, corner) != other.begin() + count;
      }))
    throw input_error(list.origin, fmt::format("{} is a duplicate of element {}.", list.name_of(b),
                                               list.cells[a].label));
}

/// Without the radius, which vanishes on the axis.
Element plain_element(const CellList& list, const Index cell)
{
  Element element = list.element(cell);
  element.coordinates = Coordinates::cartesian;
  return element;
}

} // namespace

void link_cells(CellList& list, const int first_side, const std::vector<bool>& preferred)
{
  const std::vector<Entry> entries = sorted_faces(list);
  const auto link_of = [&](const Entry& entry) -> CellList::Link& {
    return list.cells[entry.cell].links[entry.face];
  };
  const int unnamed = first_side + static_cast<int>(list.face_groups.size());
  for (Index first = 0, end = 1; first < size_of(entries); first = end++) {
    for (; end < size_of(entries) && entries[end].key == entries[first].key; ++end)
      for (Index k = first; k < end; ++k)
        refuse_duplicate(list, entries[k].cell, entries[end].cell);
    const Entry& a = entries[first];
    const Entry& b = entries[end - 1];
    if (end - first > 2)
      throw input_error(list.origin, fmt::format("{} shares one face with {} other cells.",
                                                 list.name_of(a.cell), end - first - 1));
    if (end - first == 1) {
      link_of(a).side = static_cast<std::int16_t>(unnamed);
    } else {
      link_of(a) = {b.cell, -1, static_cast<std::int8_t>(b.face)};
      link_of(b) = {a.cell, -1, static_cast<std::int8_t>(a.face)};
    }
  }
  for (const CellList::Facet& facet : list.facets) {
    const Entry wanted{key_of(facet.corners, list.dimension - 1), 0, 0};
    const auto entry = std::lower_bound(entries.begin(), entries.end(), wanted);
    if (entry == entries.end() || entry->key != wanted.key || link_of(*entry).cell >= 0)
      continue;
    std::int16_t& side = link_of(*entry).side;
    if (side != unnamed && side != first_side + facet.group && preferred[side - first_side] &&
        preferred[facet.group])
      throw input_error(
          list.origin,
          fmt::format("the groups '{}' and '{}' both have a condition, and share a face of {}.",
                      list.face_groups[side - first_side], list.face_groups[facet.group],
                      list.name_of(entry->cell)));
    if (side == unnamed || preferred[facet.group])
      side = static_cast<std::int16_t>(first_side + facet.group);
  }
  list.facets = {};
}

void link_periodically(CellList& list, const Grid& box, const int direction)
{
  Box side{{}, box.cells};
  side.upper[direction] = 1;
  const int face = 2 * direction;
  Point& period = list.periods[direction];
  side.for_each([&](Position p) {
    const Index lower = box.number(p);
    p[direction] = box.cells[direction] - 1;
    const Index upper = box.number(p);
    const Element from = list.element(lower).face(face);
    const Element to = list.element(upper).face(face + 1);
    period = lower == 0 ? to.corners[0] - from.corners[0] : period;
    for (int k = 0; k < 1 << from.dimension; ++k)
      if (length(to.corners[k] - from.corners[k] - period) > 1e-9 * length(period) ||
          (list.coordinates != Coordinates::cartesian &&
           std::abs(period[0]) > 1e-9 * length(period)))
        throw input_error(list.origin, fmt::format("the sides in {} are periodic, but differ by "
                                                   "more than a shift. Give them a condition.",
                                                   "xyz"[direction]));
    list.cells[lower].links[face] = {static_cast<std::int32_t>(upper), -1,
                                     static_cast<std::int8_t>(face + 1), true};
    list.cells[upper].links[face + 1] = {static_cast<std::int32_t>(lower), -1,
                                         static_cast<std::int8_t>(face), true};
  });
}

void check_cells(const CellList& list, const Origin& origin, const std::string& cause)
{
  const auto refuse = [&](const Index cell, const std::string& fault) {
    return input_error(origin, fmt::format("{} {}.{}", list.name_of(cell), fault, cause));
  };
  for (Index i = 0; i < size_of(list.cells); ++i) {
    const Element element = plain_element(list, i);
    const std::array<Range, 3> hull = element.hull();
    double box = 1;
    for (int d = 0; d < list.dimension; ++d)
      box *= hull[d].width();
    Range weights;
    for (int q = 0; q < element.node_count(2); ++q)
      weights.include(element.node(2, q).weight);
    if (!(weights.magnitude() > 1e-11 * box))
      throw refuse(i, "is flat");
    if (weights.lower <= 0)
      throw refuse(i, "is twisted");
  }
  for (Index i = 0; i < size_of(list.cells); ++i)
    for (int k = 0; k < 2 * list.dimension; ++k)
      if (const CellList::Link& link = list.cells[i].links[k];
          link.cell > i && inner(plain_element(list, i).face(k).at({}).normal,
                                 plain_element(list, link.cell).face(link.face).at({}).normal) > 0)
        throw refuse(i, fmt::format("and element {} overlap, as one of them is inverted",
                                    list.cells[link.cell].label));
}

Skew worst_skew(const CellList& list)
{
  std::vector<Point> centres;
  for (Index i = 0; i < size_of(list.cells); ++i)
    centres.push_back(plain_element(list, i).total().x);
  double least = 1;
  Index worst = 0;
  for (Index i = 0; i < size_of(list.cells); ++i)
    for (int k = 0; k < 2 * list.dimension; ++k)
      if (const CellList::Link& link = list.cells[i].links[k]; link.cell > i && !link.is_periodic) {
        const Element::Sample face = plain_element(list, i).face(k).at({});
        const Point line = centres[link.cell] - centres[i];
        if (const double cosine = inner(line, face.normal) / (length(line) * face.weight);
            cosine < least) {
          least = cosine;
          worst = i;
        }
      }
  return {std::acos(std::max(least, -1.0)) * 180 / pi, worst};
}

} // namespace weir
