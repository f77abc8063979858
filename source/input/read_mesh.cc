#include "weir/input/read_mesh.h"

#include "weir/base/delivery.h"
#include "weir/base/encoding.h"
#include "weir/base/limits.h"
#include "weir/base/text.h"
#include "weir/formula/program.h"
#include "weir/input/group_names.h"
#include "weir/input/memory.h"
#include "weir/mesh/cells/links.h"
#include "weir/mesh/cells/splitting.h"
#include "weir/mesh/files/mesh_file.h"
#include "weir/space/scheme.h"
#include "weir/tables/column_names.h"

#include <fmt/ranges.h>
#include <set>
#include <zlib.h>

namespace weir {

namespace {

Grid read_grid(const Values& values, const int refinements)
{
  const std::array<std::string, 3> paths{"Mesh/Lower corner", "Mesh/Upper corner", "Mesh/Cells"};
  std::array<Vector, 3> lists;
  const auto& [lower, upper, cells] = lists;
  for (int k = 0; k < 3; ++k) {
    lists[k] = values.numbers(paths[k]);
    values.require(!lists[k].empty(), paths[k], "this entry needs a value.");
    values.require(lists[k].size() <= 3, paths[k], "give one, two or three numbers.");
    values.require(lists[k].size() == lower.size(), paths[k],
                   fmt::format("{} numbers, but Mesh/Lower corner has {}. Decimals take a point.",
                               lists[k].size(), lower.size()));
  }

  Grid grid;
  grid.dimension = static_cast<int>(lower.size());
  double total = 1;
  for (int d = 0; d < grid.dimension; ++d) {
    values.require(
        upper[d] > lower[d] && upper[d] - lower[d] < infinity, paths[1],
        fmt::format("{} must be above the lower corner's {} in {}.", upper[d], lower[d], "xyz"[d]));
    values.require(cells[d] >= 1 && std::abs(cells[d] - std::round(cells[d])) < 1e-9 * cells[d],
                   paths[2], fmt::format("{} is not a positive whole number.", cells[d]));
    total *= std::ldexp(cells[d], refinements);
    values.require(total <= limits::cells, paths[2],
                   fmt::format("more than the limit of {} cells.", limits::cells));
    grid.lower[d] = lower[d];
    grid.upper[d] = upper[d];
    grid.cells[d] = std::lround(cells[d]) << refinements;
    values.require(grid.width(d) > 1e-12 * Range{lower[d], upper[d]}.magnitude(), paths[2],
                   "the cells are too small for their coordinates in double precision.");
  }
  return grid;
}

int read_refinements(const Values& values)
{
  const double count = values.number("Mesh/Refinements");
  values.require(count >= 0 && count <= 30 && count == std::round(count), "Mesh/Refinements",
                 "must be a whole number from 0 to 30.");
  return static_cast<int>(count);
}

Refinement read_levels(const Values& values, const Problem& problem)
{
  const std::string path = "Mesh/Levels";
  const double levels = values.number(path);
  values.require(levels >= 0 && levels <= limits::levels && levels == std::round(levels), path,
                 fmt::format("must be a whole number from 0 to {}.", limits::levels));
  Refinement refinement{static_cast<int>(levels),
                        values.positive("Mesh/Refinement tolerance"),
                        {},
                        values.origin(path)};
  if (levels == 0)
    return refinement;
  values.require(values.text("Mesh/File").empty(), path,
                 "this needs a box, and not Mesh/File. Grade that mesh in Gmsh instead, with sizes "
                 "at its points or a size field.");
  values.require(
      values.text("Mesh/Mapping").empty() && values.is("Mesh/Coordinates", "cartesian"), path,
      "this needs a Cartesian box without Mesh/Mapping. A mapping can grade the cells instead.");
  values.require(
      problem.is_plain_box, path,
      "the cweno reconstructions do not work with levels. Leave Scheme/Reconstruction at auto.");
  const Grid finest = problem.grid.refined(refinement.levels);
  for (int d = 0; d < finest.dimension; ++d)
    values.require(finest.width(d) > 1e-12 * Range{finest.lower[d], finest.upper[d]}.magnitude(),
                   path,
                   "the finest cells are too small for their coordinates in double precision.");
  return refinement;
}

/// Of the cells' places and groups, to the digits that a file of text keeps.
std::string checksum_of(const CellList& list)
{
  uLong sum = 0;
  const auto add = [&](const std::string& text) {
    sum = crc32_z(sum, reinterpret_cast<const Bytef*>(text.data()), text.size());
  };
  const auto add_corners = [&](const CellList::Corners& corners, const int dimension) {
    for (int k = 0; k < 1 << dimension; ++k)
      for (const double x : list.points[corners[k]] - list.points[list.cells[0].corners[0]]) {
        const auto rounded = static_cast<float>(x);
        sum = crc32_z(sum, reinterpret_cast<const Bytef*>(&rounded), sizeof rounded);
      }
  };
  for (const CellList::Cell& cell : list.cells) {
    add_corners(cell.corners, list.dimension);
    for (const CellList::CellGroup& group : list.cell_groups)
      if (std::count(group.regions.begin(), group.regions.end(), cell.region) > 0)
        add(group.name);
    for (const CellList::Link& link : cell.links)
      if (link.side >= first_group_side && link.side - first_group_side < size_of(list.face_groups))
        add(list.face_groups[link.side - first_group_side]);
  }
  return fmt::format("a mesh of {} cells with checksum {:x}", list.cells.size(), sum);
}

std::string ending_of_mesh(const Values& values)
{
  return lower_case(values.file().mesh_file().extension().string());
}

/// A case that names no group of a legacy VTK file keeps its budget's one column for the boundary,
/// unless the groups are deal.II's.
bool has_groups_on_request(const Values& values, const CellList& list)
{
  return ending_of_mesh(values) == ".vtk" && values.file()["Boundary/Default"].is_set &&
         std::count(list.face_groups.begin(), list.face_groups.end(), "group_0") == 0 &&
         std::none_of(list.arrays.begin(), list.arrays.end(),
                      [](const CellList::Array& array) { return array.name == "MaterialID"; });
}

bool is_name_of_case(const Values& values, const std::string& name)
{
  const auto definitions = values.file().definitions();
  return values.scope().names.count(name) != 0 ||
         std::any_of(definitions.begin(), definitions.end(),
                     [&](const auto& definition) { return definition.first == name; });
}

/// The decks of other programs have many sets that a case never meant, so they give way to its
/// names.
void drop_hidden_sets(const Values& values, CellList& list)
{
  if (const std::string ending = ending_of_mesh(values); ending != ".inp" && ending != ".unv")
    return;
  for (const CellList::CellGroup& group : std::exchange(list.cell_groups, {}))
    if (const std::string name = name_in_formulas(group.name);
        is_name_of_case(values, name) ||
        std::set<std::string>{"x", "y", "z", "t", "pi"}.count(name) != 0)
      list.notes.push_back(
          fmt::format("the set {} is left out, as formulas use its name for something else", name));
    else
      list.cell_groups.push_back(group);
}

/// Lets formulas call a group of cells by each of its spellings that means nothing else.
void add_spellings(const Values& values, CellList& list)
{
  std::map<std::string, std::string> owners;
  std::map<std::string, int> claims;
  for (const CellList::CellGroup& group : list.cell_groups) {
    const std::string name = name_in_formulas(group.name);
    if (const auto [other, is_new] = owners.emplace(name, group.name);
        !is_new && is_identifier(name))
      throw input_error(list.origin, fmt::format("the groups '{}' and '{}' would both be '{}' in "
                                                 "formulas. Rename one of them.",
                                                 other->second, group.name, name));
    const std::vector<std::string> all = spellings_of(group.name);
    for (const std::string& spelling : std::set(all.begin(), all.end()))
      ++claims[spelling];
  }
  for (const CellList::Array& array : list.arrays)
    ++claims[name_in_formulas(array.name)];
  for (const CellList::CellGroup& group : std::exchange(list.cell_groups, {})) {
    list.cell_groups.push_back(group);
    for (const std::string& spelling : spellings_of(group.name))
      if (spelling != group.name && claims[spelling] == 1 && !is_name_of_case(values, spelling) &&
          owners.emplace(spelling, group.name).second)
        list.cell_groups.push_back({spelling, group.regions});
  }
}

CellList read_mesh_file(const Values& values, const int refinements)
{
  for (const char* path : {"Mesh/Lower corner", "Mesh/Upper corner", "Mesh/Cells"})
    values.require(values.text(path).empty(), path, "give this or Mesh/File, but not both.");
  CellList list = read_cell_file(values.file().mesh_file(), values.origin("Mesh/File"));
  check_cells(list, list.origin, "");
  sort_along_curve(list);
  check_memory_for_cells(std::ldexp(size_of(list.cells), list.dimension * refinements),
                         list.dimension,
                         values.origin(refinements > 0 ? "Mesh/Refinements" : "Mesh/File"));
  for (int k = 0; k < refinements; ++k)
    split_cells(list, values.origin("Mesh/Refinements"));
  std::vector<bool> has_condition;
  for (const std::string& group : list.face_groups)
    has_condition.push_back(
        group_entry(values.file(), "Boundary", group, list.face_groups) != nullptr ||
        group_entry(values.file(), "Flow/Boundary", group, list.face_groups) != nullptr);
  if (has_groups_on_request(values, list) &&
      std::count(has_condition.begin(), has_condition.end(), true) == 0)
    list.facets.clear();
  link_cells(list, first_group_side, has_condition);
  check_cells(list, list.origin, "");
  return list;
}

void move_points(const Values& values, CellList& list)
{
  const std::string path = "Mesh/Mapping";
  const std::array<Formula, 3> mapping = values.components(path, on::position);
  const std::array<Program, 3> programs{Program(mapping[0].expression),
                                        Program(mapping[1].expression),
                                        Program(mapping[2].expression)};
  for (Point& x : list.points) {
    const Point moved{programs[0]({0, x}), programs[1]({0, x}), programs[2]({0, x})};
    if (!std::isfinite(length(moved)))
      throw input_error(values.origin(path), fmt::format("the formula gives NaN or infinity at {}.",
                                                         describe(x, list.dimension)));
    x = moved;
  }
  check_cells(list, values.origin(path), " The mapping folds the mesh there.");
}

void set_coordinates(const Values& values, CellList& list)
{
  const std::string path = "Mesh/Coordinates";
  list.coordinates = values.choice<Coordinates>(path);
  if (list.coordinates == Coordinates::cartesian)
    return;
  values.require(
      list.dimension <= (list.coordinates == Coordinates::cylindrical ? 2 : 1), path,
      fmt::format("these do not fit a {}D mesh. cylindrical takes 1D or 2D, and spherical 1D.",
                  list.dimension));
  const Range radii = list.hull()[0];
  const double rounding = 1e-12 * radii.width();
  values.require(radii.lower >= -rounding, path,
                 fmt::format("x is the radius, but the mesh reaches x = {:.8g}.", radii.lower));
  for (Point& x : list.points)
    x[0] = x[0] < rounding ? 0 : x[0];
}

} // namespace

MeshInput read_mesh(Values& values, Problem& problem, Archive::Entries& identity)
{
  const int refinements = read_refinements(values);
  MeshInput input;
  input.is_file = !values.text("Mesh/File").empty();
  input.is_modflow = is_modflow_file(values.file().mesh_file());
  if (input.is_file) {
    input.cells = std::make_shared<CellList>();
    std::string& checksum = identity["Mesh/File"];
    parallel::on_root([&] {
      *input.cells = read_mesh_file(values, refinements);
      if (input.is_modflow)
        input.modflow_grid = std::make_shared<ModflowGrid>(
            parse_modflow_grid(read_file(values.file().mesh_file(), limits::field_file_bytes, {}),
                               input.cells->origin));
      checksum = checksum_of(*input.cells);
      drop_hidden_sets(values, *input.cells);
      add_spellings(values, *input.cells);
    });
    parallel::share(checksum, input.cells->dimension);
  } else {
    problem.grid = input.box = read_grid(values, refinements);
  }
  values.scope().dimension = input.is_file ? input.cells->dimension : input.box.dimension;
  const bool is_moved = !values.text("Mesh/Mapping").empty();
  problem.is_plain_box =
      !input.is_file && !is_moved &&
      values.choice<Coordinates>("Mesh/Coordinates") == Coordinates::cartesian &&
      values.choice<Reconstruction>("Scheme/Reconstruction") < Reconstruction::cweno2;
  problem.refinement = read_levels(values, problem);
  if (problem.is_plain_box)
    return input;

  if (!input.is_file)
    input.cells = std::make_shared<CellList>();
  CellList& list = *input.cells;
  parallel::on_root([&] {
    if (!input.is_file) {
      check_memory_for_cells(static_cast<double>(input.box.cell_count()), input.box.dimension,
                             values.origin("Mesh/Cells"));
      list = cells_of_box(input.box, values.origin(is_moved ? "Mesh/Mapping" : "Mesh/Cells"));
    }
    if (is_moved)
      move_points(values, list);
    set_coordinates(values, list);
  });
  list.share_names();

  problem.cells = input.cells;
  problem.grid.dimension = list.dimension;
  const std::array<Range, 3> hull = list.whole_hull();
  for (int d = 0; d < list.dimension; ++d) {
    problem.grid.lower[d] = hull[d].lower;
    problem.grid.upper[d] = hull[d].upper;
  }
  return input;
}

std::vector<std::string> describe_cells(const CellList& list)
{
  std::map<int, Index> counts;
  std::vector<std::string> parts;
  for (const CellList::Cell& cell : list.cells)
    ++counts[distinct_corners(cell.corners, list.dimension)];
  const std::array<const char*, 9> kinds{"",
                                         "",
                                         "lines",
                                         "triangles",
                                         list.dimension == 2 ? "quadrilaterals" : "tetrahedra",
                                         "pyramids",
                                         "prisms",
                                         "",
                                         "hexahedra"};
  for (const auto& [corners, count] : counts)
    parts.push_back(fmt::format("{} {}", count, kinds[corners]));
  std::vector<std::string> lines{fmt::format("{}", fmt::join(parts, ", "))};
  for (const CellList::CellGroup& group : list.cell_groups)
    lines.push_back(fmt::format(
        "{}: {} cells", name_in_formulas(group.name),
        std::count_if(list.cells.begin(), list.cells.end(), [&](const CellList::Cell& cell) {
          return std::count(group.regions.begin(), group.regions.end(), cell.region) > 0;
        })));
  if (const Skew skew = worst_skew(list); skew.angle >= 0.5)
    lines.push_back(fmt::format("the worst is {}, skewed by {:.0f} degrees",
                                list.name_of(skew.cell), skew.angle));
  lines.insert(lines.end(), list.notes.begin(), list.notes.end());
  return lines;
}

} // namespace weir
