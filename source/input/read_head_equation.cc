#include "weir/input/read_head_equation.h"

#include "weir/base/text.h"
#include "weir/flow/modflow/model.h"
#include "weir/formula/calculus.h"
#include "weir/formula/field.h"

#include <fmt/format.h>

namespace weir {

namespace {

bool is_taken(const Values& values, const std::string& name)
{
  const auto has = [&](const auto& list) {
    return std::any_of(list.begin(), list.end(),
                       [&](const auto& entry) { return lower_case(entry.first) == name; });
  };
  return has(values.scope().names) || has(values.scope().broken) ||
         has(values.file().definitions());
}

/// Calls `change` with each formula that may name the head or the species.
template <typename Data, typename Change>
void for_each_formula(Data& data, const Change& change)
{
  for (std::array<Formula, 3>* entries : {&data.conductivity.diagonal, &data.conductivity.crosses})
    for (Formula& entry : *entries)
      change(entry);
  for (Requirement& requirement : data.requirements)
    change(requirement.margin);
  change(data.recharge);
  for (BoundaryCondition& condition : data.boundary)
    for (BoundaryClause& clause : condition)
      change(clause.data);
}

Formula read_fluid_storage(const Values& values)
{
  const std::string path = "Flow/Storage";
  if (values.text(path).empty())
    return {0, values.origin(path)};
  const Formula storage = values.formula(path, on::position | on::species);
  values.require(storage.expression.is(0) ||
                     species_in(storage.expression) == std::vector{head_number},
                 path, "this must depend on head, and besides that only on x, y and z.");

  return {resampled(with_species_as(storage.expression,
                                    [](Index) { return Expression::of_variable(variable::u); }),
                    on::position, false),
          storage.origin};
}

} // namespace

void define_fluid_names(Values& values, const MeshInput& mesh)
{
  const ModflowModel* model = mesh.modflow_model.get();
  if (model == nullptr && values.text("Flow/Conductivity").empty())
    return;
  const auto define = [&](const std::string& name, const Index number, const bool is_known,
                          const char* entry, const char* cause) {
    if (is_taken(values, name))
      return;
    if (is_known)
      values.scope().names[name] = species_variable(number);
    else
      values.scope().broken.emplace(name, input_error(values.origin(entry), cause));
  };
  define("head", head_number, model == nullptr || model->has_heads(), "Flow/Head file",
         "a formula uses 'head', which needs this file.");
  if (model != nullptr)
    define("saturation", water_number, model->knows_saturation(), "Flow/Head file",
           "a formula uses 'saturation', which needs this file, or SAVE_SATURATION in the flow "
           "model.");
  define("water", water_number, !values.text("Flow/Storage").empty(), "Flow/Storage",
         model != nullptr
             ? "MODFLOW's files hold no porosities. Use 'saturation' instead of 'water'."
             : "a formula uses 'water', which needs this entry.");
}

void read_head_equation(const Values& values, const Index species, Problem& problem)
{
  FlowData& flow = *problem.flow;
  HeadEquation equation{
      flow.conductivity,
      flow.requirements,
      flow.recharge,
      flow.boundary,
      read_fluid_storage(values),
      values.components("Flow/Buoyancy", on::state | on::position | on::time | on::species),
      {}};
  if (!values.is("Flow/Initial head", "steady") || values.scope().names.count("steady") != 0) {
    equation.initial_head = values.formula("Flow/Initial head", on::position | on::time);
    equation.initial_head->expression =
        resampled(equation.initial_head->expression, on::position, false);
  }

  const Expression u = Expression::of_variable(variable::u);
  const auto in_head = [&](Formula& formula) {
    formula.expression =
        with_species_as(substituted(formula.expression, variable::u, species_variable(species)),
                        [&](const Index number) {
                          return number == head_number    ? u
                                 : number == water_number ? equation.storage.expression
                                                          : species_variable(number);
                        });
  };
  for_each_formula(equation, in_head);
  for (Formula& buoyancy : equation.buoyancy) {
    in_head(buoyancy);
    values.require(!buoyancy.expression.depends(on::state), "Flow/Buoyancy",
                   "this cannot depend on the head.");
    buoyancy.expression = resampled(buoyancy.expression, on::position, false);
  }
  // Sides are periodic unless they are set, and fluid that falls through them is seldom meant.
  for (int d = 0; d < 3; ++d)
    values.require(equation.buoyancy[d].expression.is(0) || !problem.grid.periodic[d] ||
                       values.file()["Boundary/Default"].is_set ||
                       !values.text(fmt::format("Boundary/{} lower", "XYZ"[d])).empty(),
                   "Flow/Buoyancy",
                   fmt::format("this acts along {}, where the sides are periodic, as none is set. "
                               "Set Boundary/Default to wall, or to periodic if you mean it.",
                               "xyz"[d]));
  // Below its base, a water table conducts nothing.
  for (Formula& entry : equation.conductivity.diagonal)
    if (entry.expression.depends(on::state))
      entry.expression = Expression::apply(Operation::max, {entry.expression, 0});
  for_each_formula(
      flow, [](Formula& formula) { formula.expression = without_species(formula.expression); });

  flow.has_storage = !equation.storage.expression.is(0);
  bool is_superposed =
      !flow.has_storage && std::all_of(equation.buoyancy.begin(), equation.buoyancy.end(),
                                       [](const Formula& b) { return b.expression.is(0); });
  for (const Formula& formula : equation.formulas()) {
    flow.follows_species = flow.follows_species || formula.expression.depends(on::species);
    is_superposed = is_superposed && !formula.expression.depends(on::state | on::species);
  }
  values.require(
      !flow.has_storage || problem.refinement.levels == 0, "Mesh/Levels",
      "this does not work with Flow/Storage. Grade the cells with Mesh/Mapping instead.");
  flow.equation = std::make_shared<HeadEquation>(std::move(equation));
  // A storage at its steady head stays there until something changes.
  flow.changes = !is_superposed && (flow.follows_species || problem.has_varying_velocity() ||
                                    (flow.has_storage && flow.equation->initial_head));
  flow.has_storage = flow.has_storage && flow.changes;
  flow.is_superposed = is_superposed;
}

void settle_flow(std::vector<Problem>& problems, const std::vector<Reaction>& reactions)
{
  bool names_head = std::any_of(reactions.begin(), reactions.end(), [](const Reaction& reaction) {
    return names(reaction.rate.expression, head_number);
  });
  for (const Problem& problem : problems)
    for (const Expression& term : problem.terms())
      names_head = names_head || names(term, head_number);

  const HeadEquation* first = nullptr;
  for (Problem& problem : problems) {
    if (!problem.flow || !problem.flow->equation)
      continue;
    FlowData& flow = *problem.flow;
    first = first != nullptr ? first : flow.equation.get();
    const std::vector<Formula> own = flow.equation->formulas();
    const std::vector<Formula> common = first->formulas();
    for (Index k = 0; k < size_of(own) && k < size_of(common); ++k)
      if (own[k].expression != common[k].expression)
        throw input_error(own[k].origin, "'u' means no one species here. Use the name of one.");
    if (flow.is_superposed && names_head) {
      flow.is_superposed = false;
      flow.changes = problem.has_varying_velocity();
    }
  }
}

} // namespace weir
