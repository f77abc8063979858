#include "weir/input/read_flow.h"

#include "weir/base/text.h"
#include "weir/formula/field.h"
#include "weir/input/group_names.h"
#include "weir/input/read_boundary.h"
#include "weir/input/read_head_equation.h"
#include "weir/input/read_modflow.h"

#include <fmt/format.h>

namespace weir {

namespace {

Well read_well(const Values& values, const std::string& name, const int dimension)
{
  const std::string section = "Wells/" + name + '/';
  const std::string path = section + "Position";
  const std::vector<Vector> points = values.rows(path);
  values.require(points.size() == 1 || points.size() == 2, path,
                 "give a point, or the two ends of a screen separated by ';'.");
  Well well{name,
            {},
            values.origin(path),
            values.formula(section + "Rate", on::time),
            values.formula(section + "Value", on::time),
            values.formula(section + "Load", on::time)};
  for (const int end : {0, 1}) {
    const Vector& point = end == 0 ? points.front() : points.back();
    values.require(size_of(point) == dimension, path,
                   fmt::format("{} coordinates on a {}D mesh. Separate them with commas.",
                               point.size(), dimension));
    std::copy(point.begin(), point.end(), well.ends[end].begin());
  }
  values.require(
      well.value.expression.is(0) || !well.rate.expression.is(0), section + "Value",
      "this is what injected fluid brings, but the Rate is 0. Give a Rate, or a Load instead.");
  return well;
}

std::string line_on_well(const Values& values, const std::string& name)
{
  std::string line = fmt::format("well {} at {}", name, values.text("Wells/" + name + "/Position"));
  for (const Entry& entry : well_entries())
    if (const Setting& setting = values.file()["Wells/" + name + '/' + entry.path];
        setting.is_set && entry.path != "Position")
      line += fmt::format(", {} {}", lower_case(entry.path), setting.text);
  return line;
}

std::vector<std::string> read_heads(const Values& values, Problem& problem)
{
  const CaseFile& file = values.file();
  const auto groups = problem.cells ? problem.cells->face_groups : std::vector<std::string>();
  std::vector<std::string> names;
  std::vector<std::string> lines;
  problem.flow->boundary.resize(problem.boundary.size());
  for (int side = 0; side < size_of(problem.boundary); ++side) {
    const std::string name = side < first_group_side ? side_entry(side) : problem.side_names[side];
    const Setting* own = group_entry(file, "Flow/Boundary", name, groups);
    if (own != nullptr && side < obstacle_side && problem.grid.periodic[side / 2])
      throw input_error(own->origin, fmt::format("this side is periodic. Give it a condition for u "
                                                 "too, in Boundary/{} or Boundary/Default.",
                                                 name));
    if (problem.boundary[side].empty())
      continue;
    names.push_back(name);
    const Setting wall{"wall", {}, {}};
    const Setting& setting = own != nullptr          ? *own
                             : side == obstacle_side ? wall
                                                     : file["Flow/Boundary/Default"];
    problem.flow->boundary[side] =
        parse_boundary_condition(setting.text, values.scope(), setting.origin, true);
    lines.push_back(fmt::format("{:<9} {}", name, setting.text));
  }
  values.require(!names.empty() || values.is("Flow/Boundary/Default", "wall"),
                 "Flow/Boundary/Default",
                 "all sides are periodic. Give them a condition for u too, in Boundary/Default.");
  for (const std::string& path : file.named_entries("Flow/Boundary/"))
    if (!file[path].text.empty())
      require_group(file, path, names, "side or group");
  return lines;
}

/// The potential of the projection, which vanishes on all boundaries but the walls.
FlowData flow_of_projection(const Problem& problem, const Origin& origin)
{
  FlowData flow;
  flow.serves_projection = true;
  std::fill_n(flow.conductivity.diagonal.begin(), problem.grid.dimension, Formula{1, origin});
  flow.boundary = problem.boundary;
  for (BoundaryCondition& condition : flow.boundary)
    for (BoundaryClause& clause : condition) {
      clause.rule = clause.is_wall() ? wall_rule : value_rule;
      clause.data.expression = 0;
    }
  return flow;
}

} // namespace

std::vector<std::string> read_flow(const Values& values, const MeshInput& mesh, const Index species,
                                   Problem& problem)
{
  const CaseFile& file = values.file();
  std::vector<std::string> lines;
  for (const std::string& name : file.wells())
    problem.wells.push_back(read_well(values, name, problem.grid.dimension));

  if (!values.text("Flow/Conductivity").empty()) {
    values.require(!problem.has_velocity(), "Equation/Velocity",
                   "give this or Flow/Conductivity, but not both.");
    problem.project_velocity = false;
    FlowData& flow = problem.flow.emplace();
    const Dependence anything = on::state | on::position | on::time | on::species;
    flow.conductivity = values.tensor("Flow/Conductivity", anything, flow.requirements);
    flow.recharge = values.formula("Flow/Recharge", anything);
    flow.recharge_value = values.formula("Flow/Recharge value", on::position | on::time);
    for (Formula* formula : {&flow.recharge, &flow.recharge_value})
      formula->expression = resampled(formula->expression, on::position, false);
    lines = read_heads(values, problem);
    read_head_equation(values, species, problem);
  } else {
    const std::string cause = "this needs Flow/Conductivity, which turns on the flow.";
    for (const char* path : {"Flow/Recharge", "Flow/Recharge value", "Flow/Buoyancy"})
      values.require(values.is(path, "0"), path, cause);
    values.require(values.text("Flow/Storage").empty(), "Flow/Storage", cause);
    values.require(values.is("Flow/Initial head", "steady"), "Flow/Initial head", cause);
    values.require(values.is("Flow/Boundary/Default", "wall"), "Flow/Boundary/Default", cause);
    for (const std::string& path : file.named_entries("Flow/Boundary/"))
      values.require(values.text(path).empty(), path, cause);
    if (mesh.modflow_model)
      lines = read_modflow_flow(values, mesh, problem);
    else if (problem.project_velocity && (problem.exchanges_fluid() || problem.dispersivity))
      problem.flow = flow_of_projection(problem, values.origin("Equation/Project velocity"));
  }
  for (const std::string& path : file.named_entries("Flow/Packages/"))
    values.require(mesh.modflow_model || values.text(path).empty(), path,
                   "this needs Flow/Budget file.");
  values.require(!problem.dispersivity || problem.has_velocity(), "Equation/Dispersivity",
                 "this needs a velocity, from Equation/Velocity or from Flow.");
  for (const std::string& name : file.wells())
    lines.push_back(line_on_well(values, name));
  return lines;
}

} // namespace weir
