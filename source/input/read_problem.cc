#include "weir/input/read_problem.h"

#include "weir/base/limits.h"
#include "weir/base/parallel.h"
#include "weir/formula/calculus.h"
#include "weir/input/identity.h"
#include "weir/input/read_boundary.h"
#include "weir/input/read_flow.h"
#include "weir/input/read_tables.h"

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

/// A table of cell averages is constant within a cell, but is interpolated onto a face.
Formula in_cells(const Formula& formula)
{
  return {resampled(formula.expression, on::position, false), formula.origin};
}

void read_diffusion(const Values& values, Problem& problem)
{
  problem.diffusivity = values.tensor("Equation/Diffusivity", all_variables, problem.requirements);
  problem.materials = problem.diffusivity.entries();
  const std::string path = "Equation/Dispersivity";
  if (values.text(path).empty() || values.is(path, "0"))
    return;
  std::vector<Formula> given = values.formulas(path, data_variables);
  const int dimension = problem.grid.dimension;
  values.require(given.size() == 2 || size_of(given) == dimension, path,
                 "give 'longitudinal; transverse', and in 3D optionally '; vertical'.");
  for (Formula& formula : given) {
    formula = in_cells(formula);
    problem.materials.push_back(formula);
    problem.requirements.push_back({formula, "a dispersivity is negative"});
  }
  problem.dispersivity = {given[0], given[std::min<Index>(1, size_of(given) - 1)], given.back()};
}

void read_storage(const Values& values, Problem& problem)
{
  const bool is_slope = values.text("Equation/Storage").empty();
  values.require(is_slope || values.is("Equation/Capacity", "1"), "Equation/Storage",
                 "give this or Equation/Capacity, but not both.");
  const Formula given = in_cells(values.formula(is_slope ? "Equation/Capacity" : "Equation/Storage",
                                                on::state | on::position));
  problem.has_nonlinear_storage =
      is_slope ? given.expression.depends(on::state) : !is_affine_in_state(given.expression);
  if (!problem.has_nonlinear_storage)
    problem.capacity = {is_slope ? given.expression : state_derivative(given.expression),
                        given.origin};
  if (problem.has_nonlinear_storage || !is_slope)
    problem.storage = {given, is_slope};
}

void read_equation(const Values& values, Problem& problem)
{
  problem.velocity = values.components("Equation/Velocity", data_variables);
  problem.flux = values.components("Equation/Flux", all_variables);
  for (int d = 0; d < problem.grid.dimension; ++d)
    for (Formula* formula : {&problem.velocity[d], &problem.flux[d]})
      formula->expression = resampled(formula->expression, on::position & ~on::coordinate(d), true);
  read_diffusion(values, problem);
  read_storage(values, problem);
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

std::vector<Expression> all_formulas(const Problem& problem)
{
  std::vector<Expression> all{problem.capacity.expression,
                              problem.initial_value.expression,
                              problem.obstacle.expression,
                              problem.refinement.least_level.expression,
                              problem.exact_solution.value_or(Formula{}).expression,
                              problem.storage ? problem.storage->formula.expression : 0};
  for (const Formula& formula : problem.data())
    all.push_back(formula.expression);
  for (const auto& boundary : {problem.boundary, problem.flow.value_or(FlowData{}).boundary})
    for (const BoundaryCondition& condition : boundary)
      for (const BoundaryClause& clause : condition)
        all.push_back(clause.where);
  return all;
}

} // namespace

Problem read_problem(Values& values, Archive::Entries& identity, InputReport& report)
{
  Problem problem;
  MeshInput mesh = read_mesh(values, problem, identity);
  std::vector<FieldFile> fields = read_tables(values, mesh, problem, identity, report);
  values.define_formulas();
  problem.obstacle.origin = values.origin("Mesh/Obstacle");
  if (!values.text("Mesh/Obstacle").empty())
    problem.obstacle = values.formula("Mesh/Obstacle", on::position);
  problem.refinement.least_level = values.formula("Mesh/Refine where", on::position | on::time);
  read_equation(values, problem);
  report.boundary = read_boundary(values, mesh, problem);
  report.flow = read_flow(values, problem);
  if (mesh.cells)
    report.mesh = describe_cells(*mesh.cells);

  const std::vector<Expression> used = all_formulas(problem);
  for (FieldFile& file : fields)
    for (const std::string& warning : file.settle_markers(used))
      report.warnings.push_back(warning);
  for (const FieldFile& file : fields) {
    parallel::on_root([&] { file.check_complete(problem.obstacle.expression, used); });
    report.tables.push_back(file.description());
    problem.file_data.push_back(file.sharing());
  }
  problem.fold_linear_flux();

  for (const Entry& entry : entries())
    for (const char* start :
         {"Mesh/", "Equation/", "Boundary/", "Flow/", "Time/Origin", "Time/Unit"})
      if (entry.path.rfind(start, 0) == 0 && identity.count(entry.path) == 0 &&
          entry.path != "Equation/Exact solution" && entry.path != "Mesh/Refinement tolerance")
        identify(values, entry.path, identity);
  for (const std::string& path : values.file().named_entries())
    identify(values, path, identity);
  return problem;
}

} // namespace weir
