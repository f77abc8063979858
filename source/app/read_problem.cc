#include "weir/app/read_problem.h"

#include "weir/app/identity.h"
#include "weir/app/read_tables.h"
#include "weir/base/limits.h"

#include <fmt/format.h>

namespace weir {
namespace {

constexpr Dependence data_variables = on::position | on::time;
constexpr Dependence all_variables = on::state | data_variables;

Grid read_grid(const Values& values)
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
    total *= cells[d];
    values.require(total <= limits::cells, paths[2],
                   fmt::format("more than the limit of {} cells.", limits::cells));
    grid.lower[d] = lower[d];
    grid.upper[d] = upper[d];
    grid.cells[d] = std::lround(cells[d]);
    values.require(grid.width(d) > 1e-12 * Range{lower[d], upper[d]}.magnitude(), paths[2],
                   "the cells are too small for their coordinates in double precision.");
  }
  return grid;
}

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

void read_boundary(const Values& values, Problem& problem)
{
  const auto condition_in = [&](const std::string& path) {
    return parse_boundary_condition(values.text(path), values.scope(), values.origin(path));
  };
  const auto is_periodic = [](const BoundaryCondition& condition) {
    return condition[0].kind == BoundaryKind::periodic;
  };
  const BoundaryCondition fallback = condition_in("Boundary/Default");
  for (int d = 0; d < 3; ++d) {
    std::array<std::string, 2> paths;
    std::array<BoundaryCondition, 2> ends{fallback, fallback};
    for (const int end : {0, 1}) {
      paths[end] = fmt::format("Boundary/{} {}", "XYZ"[d], end == 0 ? "lower" : "upper");
      if (values.text(paths[end]).empty())
        continue;
      values.require(d < problem.grid.dimension, paths[end],
                     fmt::format("a {}D mesh has no such side.", problem.grid.dimension));
      ends[end] = condition_in(paths[end]);
    }
    const int periodic_end = is_periodic(ends[0]) ? 0 : 1;
    values.require(
        is_periodic(ends[0]) == is_periodic(ends[1]), paths[values.text(paths[0]).empty() ? 1 : 0],
        fmt::format("{} is periodic, but {} is not. Both sides of a direction must be, or neither.",
                    paths[periodic_end], paths[1 - periodic_end]));
    problem.grid.periodic[d] = d < problem.grid.dimension && is_periodic(ends[0]);
    if (d < problem.grid.dimension && !problem.grid.periodic[d])
      std::copy(ends.begin(), ends.end(), problem.boundary.begin() + Index{2} * d);
  }
  const BoundaryCondition surface = condition_in("Boundary/Obstacle");
  values.require(!is_periodic(surface), "Boundary/Obstacle", "an obstacle cannot be periodic.");
  if (!problem.obstacle.expression.is(0))
    problem.boundary[obstacle_side] = surface;
}

} // namespace

Problem read_problem(Values& values, Archive::Entries& identity, TableReport& tables)
{
  Problem problem;
  problem.grid = read_grid(values);
  values.scope().dimension = problem.grid.dimension;
  std::vector<FieldFile> fields = read_tables(values, problem.grid, identity);
  values.define_formulas();
  problem.obstacle.origin = values.origin("Mesh/Obstacle");
  if (!values.text("Mesh/Obstacle").empty())
    problem.obstacle = values.formula("Mesh/Obstacle", on::position);
  read_equation(values, problem);
  read_boundary(values, problem);

  std::vector<Expression> used = problem.terms();
  used.insert(used.end(),
              {problem.capacity.expression, problem.initial_value.expression,
               problem.obstacle.expression, problem.exact_solution.value_or(Formula{}).expression});
  for (const BoundaryCondition& condition : problem.boundary)
    for (const BoundaryClause& clause : condition)
      used.push_back(clause.where);
  for (FieldFile& file : fields)
    for (const std::string& warning : file.settle_markers(used))
      tables.warnings.push_back(warning);
  for (const FieldFile& file : fields) {
    file.check_complete(problem.obstacle.expression, used);
    tables.descriptions.push_back(file.description());
  }
  problem.fold_linear_flux();

  for (const Entry& entry : entries())
    for (const char* section : {"Mesh/", "Equation/", "Boundary/"})
      if (entry.path.rfind(section, 0) == 0 && identity.count(entry.path) == 0 &&
          entry.path != "Equation/Exact solution")
        identify(values, entry.path, identity);
  return problem;
}

} // namespace weir
