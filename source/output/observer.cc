#include "weir/output/observer.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/output/surface.h"

namespace weir {

Observer::Observer(const Stepper& stepper, const std::vector<Point>& points,
                   const Origin& origin_of_points)
    : quantity(stepper.quantity()), probes(quantity.high_order().point_reader(),
                                           quantity.mesh().dimension(), points, origin_of_points),
      budget(quantity), rates(budget, stepper)
{
}

void Observer::record(const Stepper& stepper, const DenseOutput::Samples* inside)
{
  budget.record(stepper.transfer());
  rates.record(inside);
  range.include(latest = stepper.range());
  excursion.include(stepper.excursion());
}

void Observer::record_steady(const Fluxes& fluxes)
{
  is_steady = true;
  budget.record_steady(fluxes);
  range = latest = parallel::hull(range_of(quantity.mesh().cells(), quantity.values()));
  const Range bounds = quantity.ranges().bounds;
  excursion.delta = std::min(range.lower - bounds.lower, bounds.upper - range.upper);
}

Outcome Observer::outcome(const double t, const double exact_time, const bool is_whole)
{
  const Problem& problem = quantity.problem();
  Outcome result;
  result.name = problem.name;
  result.bounds = quantity.ranges().bounds;
  result.range = range;
  result.excursion = excursion;
  result.mass_initial = budget.initial_mass();
  result.mass_final = budget.mass();
  result.budget.assign(budget.totals().begin(), budget.totals().begin() + budget.well_term(0));
  result.set_wells(problem, budget.totals().data() + budget.well_term(0));
  if (budget.reacted_term() >= 0)
    result.reacted = budget.totals()[budget.reacted_term()];
  if (budget.released_term() >= 0)
    result.released = budget.totals()[budget.released_term()];
  result.mass_defect = budget.defect();
  if (!is_whole)
    return result;

  Vector& present = result.rates.emplace(is_steady ? budget.totals() : rates.present(t));
  for (Index k = 0; k < size_of(problem.wells); ++k)
    if (problem.wells[k].package_value)
      result.package_rates.emplace_back(problem.wells[k].name, present[budget.well_term(k)]);
  present.resize(result.budget.size());
  if (problem.has_diffusion())
    result.surface = surface_ranges(
        quantity.mesh(), quantity.coefficients().boundary, size_of(problem.side_names),
        *quantity.high_order().point_reader(), quantity.at(t), quantity.averages());
  if (problem.exact_solution)
    result.error = error_norms(problem, quantity.mesh(), quantity.high_order(), quantity.averages(),
                               quantity.at(exact_time));
  return result;
}

void Observer::serialise(Archive& archive)
{
  budget.serialise(archive);
  rates.serialise(archive);
  if (quantity.problem().name.empty())
    return; // the run's progress has the rest
  archive("range", range);
  archive("delta", excursion.delta);
  archive("stage_delta", excursion.stage_delta);
}

} // namespace weir
