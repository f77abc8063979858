#include "weir/app/advice.h"

#include "weir/formula/calculus.h"

#include "weir/app/meshing.h"
#include "weir/base/text.h"
#include <fmt/ranges.h>

namespace weir {
namespace {

/// Samples the flux's slope over the states, at a few points on the box's diagonal.
bool has_nonconvex_flux(const Case& input, const Problem& problem, const Range& states)
{
  const Grid& grid = problem.grid;
  for (int d = 0; d < grid.dimension; ++d) {
    const Program slope(state_derivative(problem.flux[d].expression));
    for (const double place : {0.21, 0.52, 0.83}) {
      Arguments at{0, {}, input.time.span.at(place)};
      for (int e = 0; e < grid.dimension; ++e)
        at.x[e] = Range{grid.lower[e], grid.upper[e]}.at(place);
      Range changes;
      double before = not_a_number;
      for (int k = 0; k <= 256; ++k) {
        at.u = states.at(k / 256.0);
        const double value = slope(at);
        changes.include(value - std::exchange(before, value));
      }
      if (std::min(-changes.lower, changes.upper) > 1e-9 * changes.magnitude())
        return true;
    }
  }
  return false;
}

std::string about_wells(Simulation& simulation)
{
  const Case& input = simulation.input();
  Quantity& quantity = simulation.quantity();
  if (input.problem().flow || !input.problem().exchanges_fluid())
    return {};
  for (const double fraction : {1e-6, unremarkable_fractions[0], unremarkable_fractions[1]}) {
    const double t = input.time.span.at(input.time.is_steady ? 0 : fraction);
    const auto [imbalance, supply] =
        simulation.flow().supply().imbalance(t, quantity.coefficients().velocity.at(t));
    if (supply > 0 && imbalance > 1e-3 * supply)
      return "the velocity does not carry the wells' fluid, so u piles up or drains away there. "
             "Set this to true, or let Flow find the velocity.";
  }
  return {};
}

std::string about_stage_bounds(Simulation& simulation)
{
  const Case& input = simulation.input();
  const bool has_limiter = input.limiter.kind != LimiterKind::none;
  if (input.limiter.stage_bounds == StageBounds::each_stage && !has_limiter)
    return "'each-stage' guarantees nothing with 'Limiter = none'.";
  if (input.limiter.stage_bounds != StageBounds::spatial || input.time.is_steady)
    return {};

  const Tableau& tableau = input.time.method.value();
  const Rates rates = simulation.quantity().transport().rates(
      simulation.quantity().at(input.time.span.lower), simulation.quantity().content());
  const double euler_step = 1 / ((1 + input.limiter.gmc_gamma) *
                                 (2 * rates.convection + 2 * rates.diffusion + rates.reaction));
  const double limit = tableau.bounded_stage_limit();
  if (limit == 0)
    return fmt::format(
        "'spatial' guarantees nothing with {}, which fails the condition for bounded "
        "stages at every step. The iex methods meet it at any step.",
        tableau.name);
  if (input.time.step.value_or(infinity) > limit * euler_step)
    return fmt::format(
        "'spatial' guarantees nothing with {} for steps above {:.3g}. The iex methods "
        "keep their stages bounded at any step.",
        tableau.name, limit * euler_step);
  return has_limiter ? ""
                     : "'spatial' bounds the stages, but guarantees nothing for a step's result "
                       "with 'Limiter = none'.";
}

} // namespace

std::string about_projection(Simulation& simulation)
{
  const VelocityProjection& projection = simulation.flow().projection();
  // The way round an obstacle changes the velocity a lot, but only near it.
  const bool is_blocked = projection.mean_change() > 0.5;
  const bool had_sources = projection.has_removed_sources() &&
                           (projection.largest_change() >= 0.2 || projection.mean_change() >= 0.1);
  if (!simulation.input().problem().project_velocity || !(is_blocked || had_sources))
    return {};
  return simulation.input().file["Equation/Project velocity"].origin.prefix() +
         fmt::format(
             "the projection changed the velocity by {:.3g}% in the mean square and {:.3g}% at "
             "most, near {}, which is more than noise. {}",
             100 * projection.mean_change(), 100 * projection.largest_change(),
             describe(projection.place_of_largest_change(), simulation.mesh().dimension()),
             had_sources ? "It removes wells and recharge. If those are meant, give them as Wells, "
                           "or let Flow find the velocity."
                         : "No fluid crosses a 'wall' or a side with a 'flux'. Make the sides "
                           "that it should cross 'open'.");
}

std::vector<std::string> notes_on_data(Simulation& simulation)
{
  std::vector<std::string> notes = simulation.input().report.warnings;
  if (const std::string note = about_projection(simulation); !note.empty())
    notes.push_back(note);
  return notes;
}

std::vector<std::string> advice(Simulation& simulation)
{
  const Case& input = simulation.input();
  std::vector<std::string> warnings = input.file.warnings();
  const auto warn = [&](const std::string& path, const std::string& text) {
    if (!text.empty())
      warnings.push_back(input.file[path].origin.prefix() + text);
  };
  for (const std::string& note : notes_on_data(simulation))
    warnings.push_back(note);
  for (const char* path : {"Mesh/Refinement tolerance", "Mesh/Refine where"})
    if (input.problem().refinement.levels == 0 && input.file[path].text != CaseFile()[path].text)
      warn(path, "this has no effect without Mesh/Levels.");
  warn("Equation/Project velocity", about_wells(simulation));
  warn("Scheme/Stage bounds", about_stage_bounds(simulation));

  for (Index k = 0; k < size_of(input.problems); ++k) {
    const Scheme& scheme = input.schemes[k];
    const bool is_sharp = scheme.is_mp() || (scheme.is_weno() && scheme.weights == Weights::linear);
    if (is_sharp && has_nonconvex_flux(input, input.problems[k],
                                       simulation.quantities()[k]->ranges().admissible()))
      warn("Scheme/Reconstruction",
           "the flux is non-convex, and so sharp a scheme can converge to a "
           "wrong solution on it. 'auto' is safe.");
  }
  for (const double t : input.output.times)
    if (!Range{input.time.span.lower, input.time.span.upper * (1 + 1e-12)}.contains(t) &&
        t != input.time.span.upper)
      warn("Output/Times", fmt::format("{} is outside the run, and gets no snapshot.", t));
  for (const double t : input.output.probe_times)
    if (!Range{input.time.span.lower,
               input.time.span.upper + 1e-12 * std::abs(input.time.span.upper)}
             .contains(t))
      warn("Output/Probe times", fmt::format("{} is outside the run, and gets no row.", t));
  for (const char* path : {"Time/Step", "Time/Method", "Output/Interval", "Output/Times",
                           "Output/Probe interval", "Output/Probe times"})
    if (const std::string text = canonical(input.file[path].text);
        input.time.is_steady && !text.empty() && text != "auto")
      warn(path, "this has no effect with 'Time/End = steady'.");
  if (input.output.probes.empty() && input.problem().wells.empty() &&
      !input.file["Output/Probe interval"].text.empty())
    warn("Output/Probe interval", "this has no effect without Output/Probes or Wells.");
  return warnings;
}

} // namespace weir
