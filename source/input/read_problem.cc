#include "weir/input/read_problem.h"

#include "weir/base/limits.h"
#include "weir/base/parallel.h"
#include "weir/base/text.h"
#include "weir/formula/calculus.h"
#include "weir/input/identity.h"
#include "weir/input/read_boundary.h"
#include "weir/input/read_flow.h"
#include "weir/input/read_head_equation.h"
#include "weir/input/read_modflow.h"
#include "weir/input/read_reactions.h"
#include "weir/input/read_tables.h"
#include "weir/mesh/cells/links.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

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
  problem.diffusivity =
      values.tensor("Equation/Diffusivity", all_variables | on::species, problem.requirements);
  problem.materials = problem.diffusivity.entries();
  for (Formula& entry : problem.materials)
    entry.expression = without_species(entry.expression);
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

/// The part of a storage's slope that names the water, with u for that.
Formula wet_capacity_of(const Formula& given, const bool is_slope)
{
  const Expression u = Expression::of_variable(variable::u);
  const Expression slope = is_slope ? given.expression : state_derivative(given.expression);
  // With the two swapped, the derivative is by the water.
  const Expression swapped = rewritten(slope, [&](const Expression& node) {
    return node == u ? species_variable(0) : node == species_variable(water_number) ? u : node;
  });
  if (state_derivative(swapped).depends(on::species) || state_derivative(swapped).is(0))
    throw input_error(given.origin,
                      "the water may only multiply u itself, as in 'water*u + 2*sqrt(u)'.");
  return {with_species_as(swapped, [](Index) { return Expression(1); }), given.origin};
}

void read_storage(const Values& values, Problem& problem)
{
  const bool is_slope = values.text("Equation/Storage").empty();
  values.require(is_slope || values.is("Equation/Capacity", "1"), "Equation/Storage",
                 "give this or Equation/Capacity, but not both.");
  const Formula given = in_cells(values.formula(is_slope ? "Equation/Capacity" : "Equation/Storage",
                                                on::state | on::position | on::species));
  for (const Index number : species_in(given.expression)) {
    if (number == water_number)
      continue;
    const auto& names = values.scope().names;
    const auto named = std::find_if(names.begin(), names.end(), [&](const auto& entry) {
      return entry.second == species_variable(number);
    });
    throw input_error(
        given.origin,
        fmt::format("'{}' cannot be used here: this may depend on u, x, y, z and the flow's water.",
                    named != names.end() ? named->first : "head"));
  }
  problem.has_nonlinear_storage =
      is_slope ? given.expression.depends(on::state) : !is_affine_in_state(given.expression);
  if (given.expression.depends(on::species)) {
    problem.wet_capacity = wet_capacity_of(given, is_slope);
    if (problem.has_nonlinear_storage)
      problem.storage = {given, is_slope};
    return;
  }
  if (!problem.has_nonlinear_storage)
    problem.capacity = {is_slope ? given.expression : state_derivative(given.expression),
                        given.origin};
  if (problem.has_nonlinear_storage || !is_slope)
    problem.storage = {given, is_slope};
}

void read_transport(const Values& values, Problem& problem)
{
  problem.velocity = values.components("Equation/Velocity", data_variables);
  problem.flux = values.components("Equation/Flux", all_variables);
  for (int d = 0; d < problem.grid.dimension; ++d)
    for (Formula* formula : {&problem.velocity[d], &problem.flux[d]})
      formula->expression = resampled(formula->expression, on::position & ~on::coordinate(d), true);
  read_diffusion(values, problem);
  if (!values.is("Equation/Wave speed", "auto"))
    problem.wave_speed = values.formula("Equation/Wave speed", all_variables);
  problem.project_velocity = values.choice<bool>("Equation/Project velocity");
}

/// What even a quantity that does not move has.
void read_contents(const Values& values, Problem& problem)
{
  read_storage(values, problem);
  problem.fluid_capacity = values.positive("Equation/Fluid capacity");
  problem.source = in_cells(values.formula("Equation/Source", all_variables | on::species));
  problem.initial_value = in_cells(values.formula("Equation/Initial value", data_variables));
  if (!values.text("Equation/Exact solution").empty())
    problem.exact_solution = in_cells(values.formula("Equation/Exact solution", data_variables));

  problem.bounds = {read_bound(values, "Equation/Lower bound"),
                    read_bound(values, "Equation/Upper bound")};
  const auto& [lower, upper] = problem.bounds;
  values.require(lower.mode != BoundSetting::Mode::given || upper.mode != lower.mode ||
                     lower.value <= upper.value,
                 "Equation/Upper bound", "must not be below the lower bound.");
}

std::vector<Expression> all_formulas(const Problem& problem)
{
  std::vector<Expression> all;
  const auto add = [&](const Formula& formula) { all.push_back(formula.expression); };
  add(problem.capacity);
  add(problem.initial_value);
  add(problem.obstacle);
  add(problem.refinement.least_level);
  add(problem.exact_solution.value_or(Formula{}));
  add(problem.wet_capacity.value_or(Formula{}));
  if (problem.storage)
    add(problem.storage->formula);
  if (problem.flow && problem.flow->equation) {
    add(problem.flow->equation->storage);
    add(problem.flow->equation->initial_head.value_or(Formula{}));
  }
  for (const Formula& formula : problem.data())
    add(formula);
  for (const auto& boundary : {problem.boundary, problem.flow.value_or(FlowData{}).boundary})
    for (const BoundaryCondition& condition : boundary)
      for (const BoundaryClause& clause : condition)
        all.push_back(clause.where);
  return all;
}

/// Adds its lines to the report, unless another species has the same.
void read_mobile(const Values& values, const MeshInput& mesh, const Index species, Problem& problem,
                 InputReport& report)
{
  read_transport(values, problem);
  read_contents(values, problem);
  const std::vector<std::string> boundary = read_boundary(values, mesh, problem);
  const std::vector<std::string> flow = read_flow(values, mesh, species, problem);
  for (const auto& [own, all] : {std::pair(&boundary, &report.boundary), {&flow, &report.flow}}) {
    const std::vector<std::string> earlier = *all;
    for (const std::string& line : *own)
      if (earlier.empty())
        all->push_back(
            line + (problem.name.empty() || all == &report.flow ? "" : "  (" + problem.name + ')'));
      else if (std::none_of(earlier.begin(), earlier.end(), [&](const std::string& known) {
                 return known == line || known.rfind(line + "  (", 0) == 0;
               }))
        all->push_back(line + "  (" + problem.name + ')');
  }
}

/// It has walls wherever `lead` has sides.
void read_immobile(const Values& values, const Problem& lead, Problem& problem)
{
  const std::string start = "Species/" + problem.name + '/';
  const auto moving = inherited_entries().begin();
  for (const std::string& path : values.file().named_entries(start))
    if (const std::string entry = path.substr(start.size());
        entry.find('/') != std::string::npos ||
        std::count(moving, moving + transport_entries, entry) != 0)
      values.require(values.text(path).empty() || values.is(path, "0") || values.is(path, "wall"),
                     path, "this species is not mobile, and so has no flux, boundary or wells.");
  read_contents(values, problem);
  problem.grid = lead.grid;
  problem.side_names = lead.side_names;
  problem.boundary = lead.boundary;
  for (BoundaryCondition& condition : problem.boundary)
    if (!condition.empty())
      condition = {BoundaryClause{wall_rule, {0, condition[0].data.origin}}};
}

std::vector<Problem> read_species(const Values& values, const MeshInput& mesh,
                                  const Problem& common, InputReport& report)
{
  Model model;
  const std::vector<std::string>& names = values.file().species();
  for (const std::string& name : names) {
    const std::string path = "Species/" + name + "/Mobile";
    Problem& problem = model.problems.emplace_back(common);
    problem.name = name;
    problem.is_mobile =
        find_name(values.text(path), {"false", "true"}, "choice", values.origin(path)) == 1;
  }

  Problem lead = common;
  if (!model.problem().is_mobile) {
    CaseFile walled = values.file();
    walled.set("Boundary/Default = wall");
    read_boundary(Values(values, walled, -1), mesh, lead);
    values.require(values.text("Flow/Conductivity").empty() && !mesh.modflow_model &&
                       values.file().wells().empty(),
                   "Species/" + names[0] + "/Mobile",
                   "no species is mobile, so a flow or wells would carry nothing.");
  }
  for (const bool is_mobile : {true, false})
    for (Index species = 0; species < size_of(names); ++species) {
      Problem& problem = model.problems[species];
      if (problem.is_mobile != is_mobile)
        continue;
      const CaseFile view = values.file().of_species(names[species]);
      const Values own(values, view, species);
      if (is_mobile)
        read_mobile(own, mesh, species, problem, report);
      else
        read_immobile(own, lead, problem);
      if (species == model.lead())
        lead = problem;
      for (int d = 0; d < 3; ++d)
        own.require(problem.grid.periodic[d] == lead.grid.periodic[d],
                    "Species/" + problem.name + "/Mobile",
                    fmt::format("{0} is periodic for only one of {1} and {2}, which share the "
                                "mesh. Set Boundary/Default, or give both a condition there.",
                                side_entry(2 * d), lead.name, problem.name));
    }
  return std::move(model.problems);
}

void identify_model(const Values& values, Archive::Entries& identity)
{
  for (const Entry& entry : entries())
    for (const char* start :
         {"Mesh/", "Equation/", "Boundary/", "Flow/", "Time/Origin", "Time/Unit"})
      if (entry.path.rfind(start, 0) == 0 && identity.count(entry.path) == 0 &&
          entry.path != "Equation/Exact solution" && entry.path != "Mesh/Refinement tolerance")
        identify(values, entry.path, identity);
  for (const std::string& path : values.file().named_entries())
    if (path.substr(path.rfind('/')) != "/Exact solution")
      identify(values, path, identity);
  if (!values.file().species().empty())
    identity["Species"] = fmt::format("{}", fmt::join(values.file().species(), ","));
}

} // namespace

Index Model::lead() const
{
  const auto mobile = std::find_if(problems.begin(), problems.end(),
                                   [](const Problem& one) { return one.is_mobile; });
  return mobile == problems.end() ? 0 : mobile - problems.begin();
}

Model read_model(Values& values, Archive::Entries& identity, InputReport& report)
{
  Problem common;
  MeshInput mesh = read_mesh(values, common, identity);
  open_modflow_results(values, mesh, identity);
  std::vector<FieldFile> fields = read_tables(values, mesh, common, identity, report);
  define_species(values);
  define_fluid_names(values, mesh);
  values.define_formulas();
  common.obstacle.origin = values.origin("Mesh/Obstacle");
  if (!values.text("Mesh/Obstacle").empty())
    common.obstacle = values.formula("Mesh/Obstacle", on::position);
  common.refinement.least_level = values.formula("Mesh/Refine where", on::position | on::time);

  Model model;
  if (values.file().species().empty())
    read_mobile(values, mesh, 0, model.problems.emplace_back(common), report);
  else
    model.problems = read_species(values, mesh, common, report);
  model.reactions = read_reactions(values, model.problems);
  settle_flow(model.problems, model.reactions);
  for (Problem& problem : model.problems) {
    problem.divide_by_fluid_capacity();
    problem.fold_linear_flux();
  }
  for (Reaction& reaction : model.reactions)
    for (Reaction::Change& change : reaction.changes)
      change.coefficient /= model.problems[change.species].fluid_capacity;
  model.is_on_modflow_grid = mesh.is_modflow;
  model.modflow_grid = mesh.modflow_grid;
  for (const std::string& name : values.file().reactions())
    report.reactions.push_back(fmt::format("{}: {}, at {}", name,
                                           values.text("Reactions/" + name + "/Equation"),
                                           values.text("Reactions/" + name + "/Rate")));

  for (int d = 0; d < 3 && mesh.cells; ++d)
    if (model.problem().grid.periodic[d])
      parallel::on_root([&] { link_periodically(*mesh.cells, mesh.box, d); });
  if (mesh.cells)
    report.mesh = describe_cells(*mesh.cells);

  std::vector<Expression> used;
  for (const Problem& problem : model.problems)
    for (const Expression& formula : all_formulas(problem))
      used.push_back(formula);
  for (FieldFile& file : fields)
    for (const std::string& warning : file.settle_markers(used))
      report.warnings.push_back(warning);
  for (const FieldFile& file : fields) {
    parallel::on_root([&] { file.check_complete(common.obstacle.expression, used); });
    report.tables.push_back(file.description());
    model.problems[model.lead()].file_data.push_back(file.sharing());
  }
  identify_model(values, identity);
  return model;
}

} // namespace weir
