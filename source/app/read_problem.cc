#include "weir/app/read_problem.h"

#include "weir/app/identity.h"
#include "weir/app/read_boundary.h"
#include "weir/app/read_tables.h"
#include "weir/base/limits.h"
#include "weir/problem/mesh_fields.h"

#include <fmt/format.h>

namespace weir {
namespace {

constexpr Dependence data_variables = on::position | on::time;
constexpr Dependence all_variables = on::state | data_variables;

BoundSetting read_bound(const Values& values, const std::string& path)
{
  using Mode = BoundSetting::Mode;
  if (values.is(path, "auto") || values.is(path, "none"))
    return {values.is(path, "auto") ? Mode::automatic : Mode::none, 0, values.origin(path)};
  return {Mode::given, values.number(path), values.origin(path)};
}

void read_equation(const Values& values, Problem& problem)
{
  // A table of cell averages is constant within a cell, but is interpolated onto a face.
  const auto in_cells = [](const Formula& formula) {
    return Formula{resampled(formula.expression, on::position, false), formula.origin};
  };
  problem.velocity = values.components("Equation/Velocity", data_variables, false);
  problem.flux = values.components("Equation/Flux", all_variables, false);
  problem.diffusivity = values.components("Equation/Diffusivity", all_variables, true);
  for (int d = 0; d < problem.grid.dimension; ++d) {
    for (Formula* formula : {&problem.velocity[d], &problem.flux[d]})
      formula->expression = resampled(formula->expression, on::position & ~on::coordinate(d), true);
    problem.diffusivity[d] = in_cells(problem.diffusivity[d]);
  }
  problem.capacity = in_cells(values.formula("Equation/Capacity", on::position));
  problem.source = in_cells(values.formula("Equation/Source", all_variables));
  problem.initial_value = in_cells(values.formula("Equation/Initial value", data_variables));
  if (!values.text("Equation/Exact solution").empty())
    problem.exact_solution = in_cells(values.formula("Equation/Exact solution", data_variables));
  if (!values.is("Equation/Wave speed", "auto"))
    problem.wave_speed = values.formula("Equation/Wave speed", all_variables);
  problem.project_velocity = values.choice<bool>("Equation/Project velocity");

  problem.bounds = {read_bound(values, "Equation/Lower bound"),
                    read_bound(values, "Equation/Upper bound")};
  const auto& [lower, upper] = problem.bounds;
  values.require(lower.mode != BoundSetting::Mode::given || upper.mode != lower.mode ||
                     lower.value <= upper.value,
                 "Equation/Upper bound", "must not be below the lower bound.");
}

} // namespace

Problem read_problem(Values& values, Archive::Entries& identity, InputReport& report)
{
  Problem problem;
  MeshInput mesh = read_mesh(values, problem, identity);
  if (mesh.is_file) {
    const MeshFields own(mesh.cells, MeshFields::Role::same, problem);
    own.define_groups(values.scope());
    own.define_arrays(values.scope(), {}, Interpolation::linear);
  }
  // Only a uniform box has cells that a table can hold the averages of.
  Grid covered = problem.grid;
  if (mesh.is_file || !values.text("Mesh/Mapping").empty())
    covered.cells = {1, 1, 1};
  std::vector<FieldFile> fields = read_tables(values, covered, identity);
  values.define_formulas();
  problem.obstacle.origin = values.origin("Mesh/Obstacle");
  if (!values.text("Mesh/Obstacle").empty())
    problem.obstacle = values.formula("Mesh/Obstacle", on::position);
  read_equation(values, problem);
  report.boundary = read_boundary(values, mesh, problem);
  if (mesh.cells)
    report.mesh = describe_cells(*mesh.cells);

  std::vector<Expression> used = problem.terms();
  used.insert(used.end(),
              {problem.capacity.expression, problem.initial_value.expression,
               problem.obstacle.expression, problem.exact_solution.value_or(Formula{}).expression});
  for (const BoundaryCondition& condition : problem.boundary)
    for (const BoundaryClause& clause : condition)
      used.push_back(clause.where);
  for (FieldFile& file : fields)
    for (const std::string& warning : file.settle_markers(used))
      report.warnings.push_back(warning);
  for (const FieldFile& file : fields) {
    file.check_complete(problem.obstacle.expression, used);
    report.tables.push_back(file.description());
    problem.settlers.push_back(file.settler());
  }
  problem.fold_linear_flux();

  for (const Entry& entry : entries())
    for (const char* section : {"Mesh/", "Equation/", "Boundary/"})
      if (entry.path.rfind(section, 0) == 0 && identity.count(entry.path) == 0 &&
          entry.path != "Equation/Exact solution")
        identify(values, entry.path, identity);
  for (const std::string& path : values.file().group_entries())
    identify(values, path, identity);
  return problem;
}

} // namespace weir
