#include "weir/input/read_boundary.h"

#include "weir/base/delivery.h"
#include "weir/base/text.h"
#include "weir/input/group_names.h"
#include "weir/mesh/cells/links.h"

#include <fmt/ranges.h>
#include <numeric>

namespace weir {

namespace {

BoundaryCondition condition_in(const Values& values, const Setting& setting)
{
  return parse_boundary_condition(setting.text, values.scope(), setting.origin);
}

bool is_periodic(const BoundaryCondition& condition)
{
  return !condition.empty() && condition[0].rule.is_periodic;
}

std::string line_on(const std::string& name, const Setting& setting)
{
  return fmt::format("{:<9} {}{}", name, setting.text, setting.is_set ? "" : " (as none is set)");
}

/// By side: how many faces it has, apart from those on the axis, and the cell of one.
struct Extent
{
  Index faces = 0;
  Index cell = 0;
};

std::vector<Extent> extents_of(const CellList& list)
{
  std::vector<Extent> extents(first_group_side + list.face_groups.size() + 1);
  for (Index i = 0; i < size_of(list.cells); ++i)
    for (int k = 0; k < 2 * list.dimension; ++k)
      if (const int side = list.cells[i].links[k].side;
          side >= 0 && list.element(i).face(k).at({}).weight > 0)
        extents[side] = {extents[side].faces + 1, i};
  parallel::share(extents);
  return extents;
}

std::vector<std::string> read_sides(const Values& values, const MeshInput& mesh, Problem& problem)
{
  const CaseFile& file = values.file();
  std::vector<std::string> names{"Boundary/Default", "Boundary/Obstacle"};
  for (int side = 0; side < 6; ++side)
    names.push_back("Boundary/" + side_entry(side));
  for (const std::string& path : file.named_entries("Boundary/")) {
    Origin origin = file[path].origin;
    origin.entry.clear();
    throw input_error(
        origin, fmt::format("unknown entry '{}'.{}", path.substr(0, 100), suggestion(path, names)));
  }
  const Setting& fallback = file["Boundary/Default"];
  condition_in(values, fallback);
  const std::vector<Extent> extents =
      mesh.cells ? extents_of(*mesh.cells) : std::vector<Extent>(6, {1, 0});
  std::vector<std::string> lines;
  for (int side = 0; side < 6; ++side) {
    const Setting* own = file.boundary_entry(side_entry(side));
    values.require(own == nullptr || side / 2 < problem.grid.dimension, names[2 + side],
                   fmt::format("a {}D mesh has no such side.", problem.grid.dimension));
    if (side / 2 >= problem.grid.dimension)
      continue;
    problem.side_names[side] = box_side_names[side];
    if (extents[side].faces > 0)
      problem.boundary[side] = condition_in(values, own != nullptr ? *own : fallback);
    lines.push_back(extents[side].faces > 0
                        ? line_on(side_entry(side), own != nullptr ? *own : fallback)
                        : fmt::format("{:<9} the axis", side_entry(side)));
  }
  for (int d = 0, lower = 0; d < problem.grid.dimension; ++d, lower += 2) {
    const int periodic_end = is_periodic(problem.boundary[lower]) ? 0 : 1;
    problem.grid.periodic[d] = is_periodic(problem.boundary[lower + periodic_end]);
    if (!problem.grid.periodic[d])
      continue;
    values.require(
        is_periodic(problem.boundary[lower + 1 - periodic_end]),
        names[2 + lower + (values.text(names[2 + lower]).empty() ? 1 : 0)],
        fmt::format("{} is periodic, but {} is not. Both sides of a direction must be, or neither.",
                    names[2 + lower + periodic_end], names[3 + lower - periodic_end]));
    problem.boundary[lower] = problem.boundary[lower + 1] = {};
  }
  problem.side_names[obstacle_side] = box_side_names[obstacle_side];
  return lines;
}

void refuse_unknown_groups(const CaseFile& file, const std::vector<std::string>& groups)
{
  std::vector<std::string> paths = file.named_entries("Boundary/");
  for (int side = 0; side < 6; ++side)
    paths.push_back("Boundary/" + side_entry(side));
  for (const std::string& path : paths) {
    if (file[path].text.empty())
      continue;
    if (groups.empty())
      throw input_error(file[path].origin, "the mesh has no groups of faces. Name them in Gmsh, or "
                                           "use Boundary/Default with 'where'.");
    require_group(file, path, groups, "group of faces");
  }
}

std::vector<std::string> read_groups(const Values& values, const MeshInput& mesh, Problem& problem)
{
  const CellList& list = *mesh.cells;
  const Setting wall{"wall", {}, {}, true};
  const CaseFile& file = values.file();
  refuse_unknown_groups(file, list.face_groups);
  const std::vector<Extent> extents = extents_of(list);
  problem.boundary.resize(extents.size());
  problem.side_names.resize(extents.size());
  std::vector<std::string> lines;
  for (Index side = first_group_side; side < size_of(extents); ++side) {
    const bool is_named = side + 1 < size_of(extents);
    const std::string name = is_named ? list.face_groups[side - first_group_side] : "Default";
    const Setting* own = is_named ? group_entry(file, "Boundary", name, list.face_groups) : nullptr;
    const Setting& fallback =
        mesh.is_modflow && !file["Boundary/Default"].is_set ? wall : file["Boundary/Default"];
    const Setting& setting = own != nullptr ? *own : fallback;
    if (extents[side].faces == 0) {
      if (own != nullptr && list.coordinates == Coordinates::cartesian)
        throw input_error(own->origin, "this group has no faces on the boundary.");
      continue;
    }
    if (!setting.is_set)
      throw input_error(
          setting.origin,
          is_named
              ? fmt::format("the group '{0}' has no condition. Set Boundary/{1}, or "
                            "this for all that have none.",
                            name,
                            name.find_first_of("=/#") == std::string::npos ? name
                                                                           : spellings_of(name)[0])
              : fmt::format("{} faces on the boundary are in no group, such as one "
                            "of {}. Give their condition here.",
                            extents[side].faces,
                            parallel::is_root() ? list.name_of(extents[side].cell) : ""));
    problem.boundary[side] = condition_in(values, setting);
    if (is_periodic(problem.boundary[side]))
      throw input_error(setting.origin, "a mesh from a file cannot be periodic.");
    problem.side_names[side] = is_named ? name : "default";
    lines.push_back(fmt::format("{} ({} faces)", line_on(name, setting), extents[side].faces));
  }
  return lines;
}

} // namespace

std::string side_entry(const int side)
{
  return side == obstacle_side
             ? "Obstacle"
             : fmt::format("{} {}", "XYZ"[side / 2], side % 2 == 0 ? "lower" : "upper");
}

std::vector<std::string> read_boundary(const Values& values, const MeshInput& mesh,
                                       Problem& problem)
{
  problem.side_names.resize(first_group_side);
  std::vector<std::string> lines =
      mesh.is_file ? read_groups(values, mesh, problem) : read_sides(values, mesh, problem);
  const Setting& setting = values.file()["Boundary/Obstacle"];
  const BoundaryCondition surface = condition_in(values, setting);
  values.require(!is_periodic(surface), "Boundary/Obstacle", "an obstacle cannot be periodic.");
  if (problem.obstacle.expression.is(0))
    return lines;
  problem.boundary[obstacle_side] = surface;
  problem.side_names[obstacle_side] = box_side_names[obstacle_side];
  lines.push_back(fmt::format("{:<9} {}", "Obstacle", setting.text));
  return lines;
}

} // namespace weir
