#include "weir/mesh/cells/cell_list.h"

#include "weir/base/delivery.h"

#include <deal.II/base/utilities.h>
#include <fmt/format.h>
#include <map>
#include <numeric>
#include <set>
#include <unordered_map>

namespace weir {

namespace {

template <int dim>
std::vector<std::uint64_t> places_on_curve(const CellList& list)
{
  const int bits = 60 / dim;
  const std::array<Range, 3> hull = list.hull();
  const double size = std::max({hull[0].width(), hull[1].width(), hull[2].width()});
  std::vector<std::array<std::uint64_t, dim>> places(list.cells.size());
  for (Index i = 0; i < size_of(places); ++i) {
    const Point x = list.element(i).total().x;
    // Off the round fractions, on which a file's last digit would decide the order.
    for (int d = 0; d < dim; ++d)
      places[i][d] = static_cast<std::uint64_t>(std::ldexp(
          0.01 * pi + 0.3 * pi * Range{0, 1}.clamp((x[d] - hull[d].lower) / size), bits));
  }
  std::vector<std::uint64_t> keys;
  if constexpr (dim > 1)
    places = dealii::Utilities::inverse_Hilbert_space_filling_curve<dim>(places, bits);
  for (const auto& place : places)
    keys.push_back(dim > 1 ? dealii::Utilities::pack_integers<dim>(place, bits) : place[0]);
  return keys;
}

} // namespace

void CellList::add_arrays(const std::string& name, const bool is_on_cells, const int components,
                          const Vector& values)
{
  // Tensors are in VTK's order.
  const std::map<int, std::vector<std::string>> suffixes{
      {1, {""}},
      {2, {"_x", "_y"}},
      {3, {"_x", "_y", "_z"}},
      {6, {"_xx", "_yy", "_zz", "_xy", "_yz", "_xz"}},
      {9, {"_xx", "_xy", "_xz", "_yx", "_yy", "_yz", "_zx", "_zy", "_zz"}}};
  const auto known = suffixes.find(components);
  for (int k = 0; k < components; ++k) {
    arrays.push_back({name + (known != suffixes.end() ? known->second[k] : fmt::format("_{}", k)),
                      is_on_cells,
                      {}});
    for (Index i = k; i < size_of(values); i += components)
      arrays.back().values.push_back(values[i]);
  }
}

void CellList::name_numbered_groups()
{
  std::set<int> regions;
  for (const Cell& cell : cells)
    regions.insert(cell.region);
  for (const int region : regions)
    if (region > 0 || (region == 0 && regions.size() > 1))
      cell_groups.push_back({fmt::format("group_{}", region), {region}});
  std::map<int, int> places;
  for (const Facet& facet : facets)
    places[facet.group] = 0;
  if (places.size() > 10'000)
    throw input_error(origin, "the faces are in more than the limit of 10000 groups.");
  for (auto& [number, place] : places) {
    place = static_cast<int>(face_groups.size());
    face_groups.push_back(fmt::format("group_{}", number));
  }
  for (Facet& facet : facets)
    facet.group = places[facet.group];
}

void CellList::pass(Parcel& parcel)
{
  parcel(origin, dimension, coordinates, points, cells, face_groups, cell_groups, arrays, periods);
}

void CellList::share_names()
{
  CellList names = part({});
  parallel::share(names);
  if (!parallel::is_root())
    *this = std::move(names);
}

CellList CellList::part(const std::vector<Index>& numbers) const
{
  CellList kept{origin,      dimension,   coordinates, {},      {}, {},
                face_groups, cell_groups, {},          periods, {}};
  for (const Array& array : arrays)
    kept.arrays.push_back({array.name, array.is_on_cells, {}});
  std::array<std::unordered_map<std::int32_t, std::int32_t>, 2> copies; // of points, and of rows
  const auto copy = [&](const bool is_on_cells, std::int32_t& number) {
    auto& known = copies[is_on_cells ? 1 : 0];
    const auto [place, is_new] = known.try_emplace(number, known.size());
    for (Index k = 0; k < size_of(arrays) && is_new; ++k)
      if (arrays[k].is_on_cells == is_on_cells)
        kept.arrays[k].values.push_back(arrays[k].values[number]);
    if (is_new && !is_on_cells)
      kept.points.push_back(points[number]);
    number = place->second;
  };
  kept.cells.reserve(numbers.size());
  for (const Index number : numbers) {
    Cell& cell = kept.cells.emplace_back(cells[number]);
    if (!arrays.empty())
      copy(true, cell.row);
    for (int k = 0; k < 1 << dimension; ++k)
      copy(false, cell.corners[k]);
  }
  return kept;
}

std::array<Range, 3> CellList::whole_hull() const
{
  std::array<Range, 3> box = hull();
  parallel::share(box);
  return box;
}

Element CellList::element(const Index cell) const
{
  Element result{dimension, dimension};
  for (int k = 0; k < 1 << dimension; ++k)
    result.corners[k] = points[cells[cell].corners[k]];
  result.sign = result.at({}).weight < 0 ? -1 : 1;
  result.coordinates = coordinates;
  return result;
}

std::array<Range, 3> CellList::hull() const
{
  std::array<Range, 3> box;
  for (const Cell& cell : cells)
    for (int k = 0; k < 1 << dimension; ++k)
      for (int d = 0; d < 3; ++d)
        box[d].include(points[cell.corners[k]][d]);
  return box;
}

std::string CellList::name_of(const Index cell) const
{
  return fmt::format("element {} at {}", cells[cell].label,
                     describe(element(cell).at({}).x, dimension));
}

int distinct_corners(const CellList::Corners& corners, const int dimension)
{
  int count = 0;
  for (int k = 0; k < 1 << dimension; ++k)
    count += std::count(corners.begin(), corners.begin() + k, corners[k]) == 0 ? 1 : 0;
  return count;
}

FaceKey key_of(const CellList::Corners& corners, const int dimension)
{
  FaceKey key{-1, -1, -1, -1};
  for (int k = 0; k < 1 << dimension; ++k)
    if (std::find(key.begin(), key.end(), corners[k]) == key.end())
      key[k] = corners[k];
  std::sort(key.begin(), key.end());
  return key;
}

CellList::Corners face_corners(const CellList::Corners& cell, const int dimension, const int k)
{
  CellList::Corners face{};
  for (int corner = 0, count = 0; corner < 1 << dimension; ++corner)
    if ((corner >> k / 2 & 1) == k % 2)
      face[count++] = cell[corner];
  return face;
}

CellList::Corners cube_corners(const int dimension, const std::vector<std::int32_t>& corners)
{
  const bool has_triangle =
      corners.size() == 3 || corners.size() == 6 || (dimension == 3 && corners.size() == 4);
  const Index base = has_triangle ? 3 : 4;
  const std::array<Index, 4> order{0, 1, base - 1, 2};
  CellList::Corners result{};
  for (int k = 0; k < 1 << dimension; ++k)
    result[k] = corners[std::min(order[k % 4] + k / 4 * base, size_of(corners) - 1)];
  return result;
}

CellList cells_of_box(const Grid& grid, const Origin& origin)
{
  CellList list;
  list.origin = origin;
  list.dimension = grid.dimension;
  Grid vertices = grid;
  for (int d = 0; d < grid.dimension; ++d)
    ++vertices.cells[d];
  Box{{}, vertices.cells}.for_each([&](const Position& p) {
    Point& x = list.points.emplace_back();
    for (int d = 0; d < grid.dimension; ++d)
      x[d] = grid.coordinate(d, static_cast<double>(p[d]));
  });
  Box{{}, grid.cells}.for_each([&](const Position& p) {
    CellList::Cell& cell = list.cells.emplace_back();
    cell.label = size_of(list.cells);
    for (int k = 0; k < 1 << grid.dimension; ++k)
      cell.corners[k] = static_cast<std::int32_t>(
          vertices.number({p[0] + (k & 1), p[1] + (k >> 1 & 1), p[2] + (k >> 2)}));
    for (int k = 0; k < 2 * grid.dimension; ++k) {
      Position next = p;
      next[k / 2] += k % 2 == 0 ? -1 : 1;
      if (grid.contains(next))
        cell.links[k] = {static_cast<std::int32_t>(grid.number(next)), -1,
                         static_cast<std::int8_t>(k ^ 1)};
      else
        cell.links[k].side = static_cast<std::int16_t>(k);
    }
  });
  return list;
}

void sort_along_curve(CellList& list)
{
  const std::vector<std::uint64_t> keys = std::array{places_on_curve<1>, places_on_curve<2>,
                                                     places_on_curve<3>}[list.dimension - 1](list);
  std::vector<Index> order(keys.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](const Index a, const Index b) { return keys[a] < keys[b]; });
  std::vector<CellList::Cell> sorted;
  sorted.reserve(order.size());
  for (const Index cell : order)
    sorted.push_back(list.cells[cell]);
  list.cells = std::move(sorted);
}

} // namespace weir
