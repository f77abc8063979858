#include "weir/output/summary.h"

#include "weir/base/parallel.h"
#include "weir/base/text.h"
#include "weir/base/version.h"

#include <nlohmann/json.hpp>

namespace weir {

namespace {

// Numbers that are not finite become null.
using Json = nlohmann::ordered_json;

Json by_name(const std::vector<std::pair<std::string, double>>& amounts)
{
  Json named = Json::object();
  for (const auto& [name, amount] : amounts)
    named[name] = amount;
  return named;
}

Json keys_of(const Outcome& outcome, const std::vector<std::string>& side_names)
{
  // A group may be called "default", like the faces that are in none.
  const std::vector<std::string> keys = distinct_names(side_names);
  const auto by_side = [&](const Vector& terms,
                           const std::vector<std::pair<std::string, double>>& packages) {
    Json sides = Json::object();
    for (Index side = 0; side < size_of(keys); ++side)
      if (!keys[side].empty())
        sides[keys[side]] = terms[side];
    sides.update(by_name(packages));
    return sides;
  };
  Range whole_surface;
  Json surface = Json::object();
  for (Index side = 0; side < size_of(outcome.surface); ++side)
    if (const Range& range = outcome.surface[side]; !range.empty()) {
      whole_surface.include(range);
      surface[keys[side]] = {{"minimum", range.lower}, {"maximum", range.upper}};
    }
  const bool has_budget = !outcome.budget.empty();
  const std::optional<ErrorNorms>& error = outcome.error;
  return {
      {"lower_bound", outcome.bounds.lower},
      {"upper_bound", outcome.bounds.upper},
      {"minimum", outcome.range.lower},
      {"maximum", outcome.range.upper},
      {"delta", outcome.excursion.delta},
      {"stage_delta", outcome.excursion.stage_delta},
      {"mass_initial", outcome.mass_initial},
      {"mass_final", outcome.mass_final},
      {"inflow", has_budget ? by_side(outcome.budget, outcome.packages) : Json()},
      {"source", has_budget ? Json(outcome.budget.back()) : Json()},
      {"wells", has_budget ? by_name(outcome.wells) : Json()},
      {"inflow_rate", outcome.rates ? by_side(*outcome.rates, outcome.package_rates) : Json()},
      {"source_rate", outcome.rates ? Json(outcome.rates->back()) : Json()},
      {"mass_defect", outcome.mass_defect},
      {"error",
       error ? Json{{"l1", error->l1}, {"l2", error->l2}, {"linf", error->linf}, {"e1", error->e1}}
             : Json()},
      {"surface_minimum", whole_surface.lower},
      {"surface_maximum", whole_surface.upper},
      {"surface", whole_surface.empty() ? Json() : surface}};
}

} // namespace

void Outcome::set_wells(const Problem& problem, const double* amounts)
{
  for (const Well& well : problem.wells)
    (well.package_value ? packages : wells).emplace_back(well.name, *amounts++);
}

std::string Summary::json() const
{
  Json positions = Json::object();
  for (const auto& [well, ends] : well_ends)
    for (const Point& end : ends)
      positions[well].push_back(Vector(end.begin(), end.begin() + grid.dimension));
  const IterationCounts& iterations = progress.iterations;
  const parallel::Traffic& traffic = parallel::traffic();

  Json all{{"format_version", 1},
           {"weir_version", version()},
           {"status", name_of(status)},
           {"failure", failure.empty() ? Json() : Json(failure)},
           {"dimension", grid.dimension},
           {"cells", cells},
           {"levels", levels ? Json{{"cells", levels->cells},
                                    {"most_cells", levels->most_cells},
                                    {"changes", levels->changes}}
                             : Json()},
           {"ranks", parallel::ranks()},
           {"time", progress.time},
           {"steps", progress.steps},
           {"implicit_steps", progress.implicit_steps},
           {"rejected_steps", progress.rejected_steps},
           {"degraded_steps", progress.degraded_steps}};
  const Json own = keys_of(*this, side_names);
  const auto take = [&](const std::initializer_list<const char*> keys) {
    for (const char* key : keys)
      all[key] = own[key];
  };
  take({"lower_bound", "upper_bound", "minimum", "maximum", "delta", "stage_delta", "mass_initial",
        "mass_final", "inflow", "source", "wells"});
  all["well_positions"] = positions;
  take({"inflow_rate", "source_rate", "mass_defect", "error"});
  all.update(Json{
      {"velocity_change", velocity_change ? Json(*velocity_change) : Json()},
      {"iterations",
       {{"stage", iterations.stage},
        {"low_order", iterations.low_order},
        {"limiter", iterations.limiter},
        {"steady", iterations.steady}}},
      {"communication",
       {{"reductions", traffic.reductions},
        {"exchanges", traffic.exchanges},
        {"messages", traffic.messages},
        {"values_received", traffic.values_received}}},
      {"notes", notes},
      {"seconds",
       {{"setup", seconds.setup}, {"stepping", seconds.stepping}, {"output", seconds.output}}}});
  take({"surface_minimum", "surface_maximum", "surface"});
  all["materials"] = materials;
  for (const Outcome& one : species) {
    Json& keys = all["species"][one.name] = keys_of(one, side_names);
    keys["reacted"] = one.reacted;
    if (one.released)
      keys["released"] = *one.released;
  }
  if (!species.empty())
    all["reactions"] = by_name(reactions);
  if (released)
    all["released"] = *released;
  if (fluid) {
    const Json keys = keys_of(*fluid, side_names);
    for (const char* key :
         {"mass_initial", "mass_final", "inflow", "source", "wells", "mass_defect"})
      all["fluid"][key] = keys[key];
  }
  return all.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

} // namespace weir
