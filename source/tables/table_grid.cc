#include "weir/tables/table_grid.h"

#include <fmt/format.h>

#include <charconv>
#include <set>

namespace weir {
namespace {

using Axes = std::array<Vector, 4>;
using PositionColumns = CsvTable::Coordinates;

Vector distinct(Vector axis)
{
  std::sort(axis.begin(), axis.end());
  const double same = 1e-9 * (axis.back() - axis.front());
  axis.erase(
      std::unique(axis.begin(), axis.end(), [=](double a, double b) { return b - a <= same; }),
      axis.end());
  return axis;
}

Index nearest(const Vector& axis, const double x)
{
  const Index i = std::lower_bound(axis.begin(), axis.end() - 1, x) - axis.begin();
  return i > 0 && x - axis[i - 1] < axis[i] - x ? i - 1 : i;
}

double count_points(const Axes& axes)
{
  double points = 1;
  for (int d = 0; d < 3; ++d)
    points *= static_cast<double>(axes[d].size());
  return points;
}

Position place(const Axes& axes, const PositionColumns& coordinates, const Index row)
{
  Position position{};
  for (int d = 0; d < 3; ++d)
    if (coordinates[d] != nullptr)
      position[d] = nearest(axes[d], coordinates[d]->values[row]);
  return position;
}

double count_occupied(const Axes& axes, const PositionColumns& coordinates, const Index rows)
{
  std::vector<Position> places;
  for (Index row = 0; row < rows; ++row)
    places.push_back(place(axes, coordinates, row));
  std::sort(places.begin(), places.end());
  return static_cast<double>(std::unique(places.begin(), places.end()) - places.begin());
}

/// The median of each cluster of coordinates that are `gap` apart at most. None if a cluster is
/// not narrow beside the space around it.
std::optional<Vector> clustered(const Vector& axis, const double gap)
{
  Vector medians;
  for (Index first = 0, end = 1; first < size_of(axis); first = end++) {
    while (end < size_of(axis) && axis[end] - axis[end - 1] <= gap)
      ++end;
    const double width = axis[end - 1] - axis[first];
    if (width > 10 * gap || (first > 0 && width > 0.02 * (axis[first] - axis[first - 1])) ||
        (end < size_of(axis) && width > 0.02 * (axis[end] - axis[end - 1])))
      return std::nullopt;
    medians.push_back(axis[(first + end) / 2]);
  }
  return medians;
}

/// Noise splits a grid line into many, each with few rows. Lines that are close on purpose, as at
/// a jump, have rows side by side, which merging would put on one point.
Axes without_noise(const Axes& exact, const PositionColumns& coordinates, const Index rows,
                   const Grid& mesh)
{
  Axes axes = exact;
  for (const double noise : {1e-8, 1e-7, 1e-6, 1e-5, 1e-4}) {
    Axes merged = axes;
    for (int d = 0; d < 3; ++d) {
      const int along = d < mesh.dimension ? d : 0;
      merged[d] =
          clustered(exact[d], noise * (mesh.upper[along] - mesh.lower[along])).value_or(axes[d]);
    }
    if (count_points(merged) >= count_points(axes))
      continue;
    const double occupied = count_occupied(axes, coordinates, rows);
    if (count_points(axes) > 4 * occupied || count_occupied(merged, coordinates, rows) == occupied)
      axes = merged;
  }
  return axes;
}

/// How far rounding may have moved each coordinate, whether to decimals or to significant digits.
Vector rounding_of(const Vector& axis)
{
  std::vector<int> exponents;
  int most_digits = 1;
  int last_place = 0;
  for (const double x : axis) {
    std::array<char, 32> buffer{};
    char* end = std::to_chars(buffer.data(), buffer.data() + buffer.size(), std::abs(x),
                              std::chars_format::scientific)
                    .ptr;
    const std::string shortest(buffer.data(), end);
    const std::size_t e = shortest.find('e');
    const int digits = std::max(static_cast<int>(e) - 1, 1);
    exponents.push_back(std::stoi(shortest.substr(e + 1)));
    most_digits = std::max(most_digits, digits);
    last_place = std::min(last_place, exponents.back() + 1 - digits);
  }
  Vector rounding;
  for (const int exponent : exponents)
    rounding.push_back(0.5 * std::pow(10.0, std::clamp(exponent + 1 - most_digits, last_place, 0)));
  return rounding;
}

/// Whether the coordinates are those of the cell centres, to the digits that they have.
bool is_on_centres(const Vector& axis, const Grid& mesh, const int d)
{
  const auto cells = static_cast<double>(mesh.cells[d]);
  // Coarse digits match some centre by chance, so they count only if every centre is there. The
  // limit keeps points on the faces, half a cell off, apart.
  const double most_rounding = size_of(axis) == mesh.cells[d] ? 0.45 : axis.size() >= 10 ? 0.1 : 0;
  const Vector rounding = rounding_of(axis);
  double closest = cells;
  double before = -infinity;
  for (Index i = 0; i < size_of(axis); ++i) {
    const double place = (axis[i] - mesh.lower[d]) / mesh.width(d) - 0.5;
    const double cell = std::round(place);
    const double allowed = 2e-3 + std::min(rounding[i] / mesh.width(d), most_rounding);
    if (!(std::abs(place - cell) < allowed) || cell < 0 || cell >= cells)
      return false;
    closest = std::min(closest, cell - std::exchange(before, cell));
  }
  return closest == 1 && mesh.cells[d] <= 16 * size_of(axis);
}

/// The mesh may reach beyond the table by a little over half of the table's spacing.
void check_cover(const Vector& axis, const Grid& mesh, const int d, const std::string& file)
{
  const Index last = size_of(axis) - 1;
  const double reach = last > 0 ? 0.75 : 0;
  const Range covered{axis[0] - reach * (axis[std::min<Index>(1, last)] - axis[0]),
                      axis[last] + reach * (axis[last] - axis[std::max<Index>(0, last - 1)])};
  if (!covered.contains(Range{mesh.lower[d], mesh.upper[d]}))
    throw input_error({file, 0, {}},
                      fmt::format("the table covers {} from {:.12g} to {:.12g}, but the mesh "
                                  "reaches from {:.12g} to {:.12g}.",
                                  "xyz"[d], axis[0], axis[last], mesh.lower[d], mesh.upper[d]));
}

Failure variation_error(const CsvTable& table, const PositionColumns& coordinates, const int d,
                        const Grid& mesh, const std::string& file)
{
  const auto* const first_missing =
      std::find(coordinates.begin(), coordinates.begin() + mesh.dimension, nullptr);
  const Index missing = first_missing - coordinates.begin();
  const std::string& heading = coordinates[d]->heading;
  const std::string example =
      heading + " as " + (missing < mesh.dimension ? std::string(1, "xyz"[missing]) : "height");
  return input_error({file, 0, {}},
                     fmt::format("the table varies in {}, but the mesh is {}D. {}", heading,
                                 mesh.dimension, renaming_hint(table.headings(), example)));
}

bool has_values(const CsvTable& table)
{
  return std::any_of(table.columns.begin(), table.columns.end(),
                     [](const auto& column) { return column.direction < 0; });
}

Axes axes_of(const CsvTable& table, const PositionColumns& coordinates, const Grid& mesh)
{
  Axes axes{Vector{0}, Vector{0}, Vector{0}, Vector{0}};
  for (int d = 0; d < 4; ++d)
    if (coordinates[d] != nullptr)
      axes[d] = distinct(coordinates[d]->values);
  // Without values, the last coordinate is meant as one, however small it is.
  const Index rows = size_of(table.lines);
  if (has_values(table) &&
      count_points(axes) * static_cast<double>(axes[3].size()) > static_cast<double>(rows))
    return without_noise(axes, coordinates, rows, mesh);
  return axes;
}

/// Whether the grid has points within the mesh's box, and a row for each of those.
bool fills_mesh(const Axes& axes, const PositionColumns& coordinates, const Grid& mesh)
{
  const auto is_inside = [&](const int d, const double x) {
    return d >= mesh.dimension || coordinates[d] == nullptr ||
           Range{mesh.lower[d], mesh.upper[d]}.contains(x);
  };
  Index needed = 1;
  for (int d = 0; d < 3; ++d)
    needed *= std::count_if(axes[d].begin(), axes[d].end(),
                            [&](const double x) { return is_inside(d, x); });
  std::set<Position> given;
  for (Index row = 0; row < size_of(coordinates[0]->values); ++row)
    if (const Position p = place(axes, coordinates, row);
        is_inside(0, axes[0][p[0]]) && is_inside(1, axes[1][p[1]]) && is_inside(2, axes[2][p[2]]))
      given.insert(p);
  return needed > 0 && size_of(given) == needed;
}

} // namespace

bool is_scattered(const CsvTable& table, const std::string& file, const Grid& mesh,
                  const bool has_obstacle)
{
  const PositionColumns coordinates = table.coordinates(file);
  const Axes axes = axes_of(table, coordinates, mesh);
  if (mesh.dimension == 1 || !has_values(table) || axes[0].size() == 1 || axes[1].size() == 1 ||
      (mesh.dimension == 2 && axes[2].size() > 1))
    return false;
  const double points = count_occupied(axes, coordinates, size_of(table.lines));
  const bool has_lines =
      2 * static_cast<double>(std::min(axes[0].size(), axes[1].size())) <= points;
  const double fill = points / count_points(axes);
  return fill < 1.0 / 64 ||
         (fill < 2.0 / 3 && !(has_lines && (has_obstacle || fills_mesh(axes, coordinates, mesh))));
}

TableGrid::TableGrid(const CsvTable& table, const std::string& file, const Grid& mesh)
{
  const Index rows = size_of(table.lines);
  const PositionColumns coordinates = table.coordinates(file);
  axes = axes_of(table, coordinates, mesh);

  for (int d = mesh.dimension; d < 3; ++d) {
    if (axes[d].size() > 1) {
      varies_beyond_mesh = variation_error(table, coordinates, d, mesh, file);
      const double in_all_planes = count_occupied(axes, coordinates, rows);
      const auto planes = static_cast<double>(std::exchange(axes[d], {0}).size());
      if (!has_values(table) || in_all_planes != planes * count_occupied(axes, coordinates, rows))
        throw Failure(*varies_beyond_mesh);
    }
  }

  is_on_cell_centres = true;
  for (int d = 0; d < mesh.dimension; ++d) {
    has_axis[d] = coordinates[d] != nullptr;
    is_on_cell_centres = is_on_cell_centres && has_axis[d] && is_on_centres(axes[d], mesh, d);
  }
  for (int d = 0; d < mesh.dimension; ++d)
    if (is_on_cell_centres) {
      axes[d].clear();
      for (Index i = 0; i < mesh.cells[d]; ++i)
        axes[d].push_back(mesh.coordinate(d, static_cast<double>(i) + 0.5));
    } else if (has_axis[d]) {
      check_cover(axes[d], mesh, d, file);
    }

  const double points = count_points(axes) * static_cast<double>(axes[3].size());
  if (points > 64.0 * static_cast<double>(rows))
    throw input_error({file, 0, {}},
                      fmt::format("the {} rows do not lie on a rectilinear grid: their "
                                  "coordinates span one of {:g} points.",
                                  rows, points));
  for (Index row = 0; row < rows; ++row) {
    const Position p = place(axes, coordinates, row);
    const Index reading =
        coordinates[3] != nullptr ? nearest(axes[3], coordinates[3]->values[row]) : 0;
    point_of_row.push_back(
        p[0] + size_of(axes[0]) * (p[1] + size_of(axes[1]) * (p[2] + size_of(axes[2]) * reading)));
  }
}

Position TableGrid::position(const Index number) const
{
  const Index row = number / size_of(axes[0]);
  return {number % size_of(axes[0]), row % size_of(axes[1]),
          row / size_of(axes[1]) % size_of(axes[2])};
}

Point TableGrid::point(const Index number) const
{
  const Position p = position(number);
  return {axes[0][p[0]], axes[1][p[1]], axes[2][p[2]]};
}

std::string TableGrid::name_of(const Index number, const int dimension) const
{
  return axes[3].size() == 1 ? describe(point(number), dimension)
                             : describe(point(number), dimension,
                                        axes[3][number * size_of(axes[3]) / point_count()]);
}

} // namespace weir
