#include "weir/input/read_modflow.h"

#include "weir/base/text.h"
#include "weir/flow/modflow/model.h"
#include "weir/formula/field.h"
#include "weir/problem/reaction.h"

#include <fmt/format.h>

namespace weir {

namespace {

/// RCH also stands for its form with arrays, RCHA, and so does EVT.
bool is_of_type(const ModflowModel::Package& package, const std::string& name)
{
  return name == package.type || ((name == "rch" || name == "evt") && name + 'a' == package.type);
}

Well well_for(const Values& values, const ModflowModel::Package& package)
{
  const std::string start = "Flow/Packages/";
  const Setting* setting = nullptr;
  for (const std::string& path : values.file().named_entries(start))
    if (const std::string name = path.substr(start.size());
        !values.text(path).empty() &&
        (name == package.name || (setting == nullptr && is_of_type(package, name))))
      setting = &values.file()[path];

  Formula value{0, values.origin("Flow/Budget file")};
  if (setting != nullptr) {
    // Only its own auxiliary values may stand where species could.
    Scope scope = values.scope();
    for (const auto& [name, meaning] : values.scope().names)
      if (meaning.depends(on::species | on::state)) {
        scope.names.erase(name);
        scope.broken.emplace(
            name, input_error(setting->origin,
                              fmt::format("'{}' cannot be used here: this may depend on x, y, z, t "
                                          "and the package's auxiliary values.",
                                          name)));
      }
    for (Index k = 0; k < size_of(package.auxiliaries); ++k) {
      for (const auto& [name, unused] : values.scope().names)
        if (lower_case(name) == package.auxiliaries[k]) {
          scope.names.erase(name);
          scope.broken.erase(name);
        }
      scope.names[package.auxiliaries[k]] = species_variable(first_auxiliary_number + k);
    }
    value =
        parse_formula(setting->text, scope, on::position | on::time | on::species, setting->origin);
    value.expression = resampled(value.expression, on::position, false);
  }
  return {package.name,
          {},
          value.origin,
          {package.adds ? 1 : -1, value.origin},
          {without_species(value.expression), value.origin},
          {},
          value.expression,
          package.takes};
}

} // namespace

void open_modflow_results(const Values& values, MeshInput& mesh, Archive::Entries& identity)
{
  const std::string path = "Flow/Budget file";
  if (values.text(path).empty()) {
    values.require(values.text("Flow/Head file").empty(), "Flow/Head file",
                   "this needs Flow/Budget file too.");
    return;
  }
  values.require(mesh.is_modflow, path,
                 "this needs the model's grid file, which ends in .grb, as Mesh/File.");
  for (const char* other : {"Flow/Conductivity", "Flow/Storage", "Mesh/Obstacle", "Mesh/Mapping"})
    values.require(values.text(other).empty(), other,
                   "give this or Flow/Budget file, but not both.");
  const auto file = [&](const std::string& entry) {
    return ModflowModel::File{values.file().file_at(entry), values.origin(entry)};
  };
  mesh.modflow_model = std::make_shared<ModflowModel>(mesh.modflow_grid, *mesh.cells, file(path),
                                                      file("Flow/Head file"));
  identity[path] = mesh.modflow_model->fingerprint();
  identity["Flow/Head file"] = mesh.modflow_model->has_heads() ? "a head file" : "";
}

std::vector<std::string> read_modflow_flow(const Values& values, const MeshInput& mesh,
                                           Problem& problem)
{
  const ModflowModel& model = *mesh.modflow_model;
  values.require(!problem.has_velocity(), "Equation/Velocity",
                 "give this or Flow/Budget file, but not both.");
  std::vector<std::string> known;
  for (const ModflowModel::Package& package : model.packages())
    known.push_back(package.name);
  for (const Well& well : problem.wells) {
    values.require(well.rate.expression.is(0), "Wells/" + well.name + "/Rate",
                   "MODFLOW's flow is fixed, so a well may only have a Load. Put this one into the "
                   "flow model.");
    values.require(std::count(known.begin(), known.end(), lower_case(well.name)) == 0,
                   "Wells/" + well.name + "/Position",
                   "one of MODFLOW's packages has this name. Give the well another.");
  }
  const std::string start = "Flow/Packages/";
  for (const std::string& path : values.file().named_entries(start))
    values.require(
        std::any_of(model.packages().begin(), model.packages().end(),
                    [&](const ModflowModel::Package& package) {
                      return start + package.name == path ||
                             is_of_type(package, path.substr(start.size()));
                    }),
        path, fmt::format("the budget has no such package. It has: {}.", fmt::join(known, ", ")));

  problem.project_velocity = false;
  FlowData& flow = problem.flow.emplace();
  flow.is_superposed = false;
  flow.model = mesh.modflow_model;
  flow.package_taps = {mesh.modflow_model, &model.taps()};
  flow.has_head = model.has_heads();
  flow.changes = model.changes();
  for (const BoundaryCondition& condition : problem.boundary)
    flow.boundary.emplace_back(condition.empty() ? 0 : 1);

  std::vector<std::string> lines{
      fmt::format("MODFLOW's, in {} saved step{} up to t = {:.8g}", model.ends().size(),
                  model.ends().size() == 1 ? "" : "s", model.ends().back())};
  for (const ModflowModel::Package& package : model.packages()) {
    const Well& well = problem.wells.emplace_back(well_for(values, package));
    const std::string brings =
        well.package_value->is(0) ? "0" : values.text(well.value.origin.entry);
    lines.push_back(fmt::format(
        "package {} ({}){}{}", package.name, package.type, package.adds ? " brings " + brings : "",
        package.auxiliaries.empty()
            ? ""
            : fmt::format("; it has {}", fmt::join(package.auxiliaries, ", "))));
  }
  return lines;
}

} // namespace weir
