#include "weir/output/summary.h"

#include "weir/base/parallel.h"
#include "weir/base/text.h"
#include "weir/base/version.h"

#include <nlohmann/json.hpp>

namespace weir {

std::string Summary::json() const
{
  // Numbers that are not finite become null.
  using Json = nlohmann::ordered_json;
  // A group may be called "default", like the faces that are in none.
  const std::vector<std::string> keys = distinct_names(side_names);
  const auto by_side = [&](const auto& terms) {
    Json sides = Json::object();
    for (Index side = 0; side < size_of(keys); ++side)
      if (!keys[side].empty())
        sides[keys[side]] = terms[side];
    return sides;
  };
  Json by_well = Json::object();
  Json positions = Json::object();
  for (Index k = 0; k < size_of(wells); ++k) {
    by_well[wells[k].first] = wells[k].second;
    for (const Point& end : well_ends[k])
      positions[wells[k].first].push_back(Vector(end.begin(), end.begin() + grid.dimension));
  }
  Range whole_surface;
  Json surface_by_side = Json::object();
  for (Index side = 0; side < size_of(surface); ++side)
    if (!surface[side].empty()) {
      whole_surface.include(surface[side]);
      surface_by_side[keys[side]] = {{"minimum", surface[side].lower},
                                     {"maximum", surface[side].upper}};
    }
  const IterationCounts& iterations = progress.iterations;
  const parallel::Traffic& traffic = parallel::traffic();

  const Json all{
      {"format_version", 1},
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
      {"degraded_steps", progress.degraded_steps},
      {"lower_bound", bounds.lower},
      {"upper_bound", bounds.upper},
      {"minimum", progress.range.lower},
      {"maximum", progress.range.upper},
      {"delta", progress.excursion.delta},
      {"stage_delta", progress.excursion.stage_delta},
      {"mass_initial", mass_initial},
      {"mass_final", mass_final},
      {"inflow", by_side(budget)},
      {"source", budget.back()},
      {"wells", by_well},
      {"well_positions", positions},
      {"inflow_rate", rates ? by_side(*rates) : Json()},
      {"source_rate", rates ? Json(rates->back()) : Json()},
      {"mass_defect", mass_defect},
      {"error",
       error ? Json{{"l1", error->l1}, {"l2", error->l2}, {"linf", error->linf}, {"e1", error->e1}}
             : Json()},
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
       {{"setup", seconds.setup}, {"stepping", seconds.stepping}, {"output", seconds.output}}},
      {"surface_minimum", whole_surface.lower},
      {"surface_maximum", whole_surface.upper},
      {"surface", whole_surface.empty() ? Json() : surface_by_side},
      {"materials", materials}};
  return all.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

} // namespace weir
