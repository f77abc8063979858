#include "weir/space/source/source.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/formula/calculus.h"

namespace weir {

Source::Source(const Balance& balance, const Problem& problem, const Supply& supply,
               const int gauss_points, const Range& times)
    : mesh_(&balance.mesh()), wells_(*mesh_, problem, supply), is_reactive_(problem.is_reactive()),
      has_release_(problem.has_changing_flow() || problem.wet_capacity),
      gauss_points_(gauss_points),
      formula_(RegionFormula::for_totals(problem.source.expression, mesh_->cell_regions(),
                                         gauss_points_, /*moving_points=*/3)),
      slope_(state_derivative(formula_.expression()), mesh_->cell_regions(), 1),
      has_restricted_states_(has_restricted_states(formula_.expression())),
      steep_states_(formula_.expression(), problem.cuboid(times))
{

  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i)
      least_capacity_ = std::min(least_capacity_, 1 / balance.inverse_capacity(i));
  least_capacity_ = parallel::min(least_capacity_);
}

void Source::evaluate(const Moment& now, const Vector& u, Fluxes& fluxes) const
{
  if (is_zero())
    return;
  for (const Run& run : mesh_->cells())
    formula_.mean(now, run, &u[run.first], &fluxes.source[run.first]);
}

const std::vector<Range>& Source::steep_zones(const Ranges& ranges, const Step& step)
{
  // Any method follows a decay that takes two steps or more.
  return steep_states_.zones(ranges, {step.time(0), step.time(1)},
                             0.5 * least_capacity_ / step.size);
}

/// Beside a front, a reconstruction leaves the bounds, just beyond which a source such as Monod's
/// has a pole. So the states keep to the bounds, or to their cell's average.
void Source::at_point(const int point, const Moment& now, const Run& run, const double* averages,
                      Block& states, Block& values) const
{
  const Range& bounds = now.ranges.bounds;
  for (Index i = 0; i < run.count && has_restricted_states_; ++i)
    states[i] = larger(smaller(states[i], larger(bounds.upper, averages[i])),
                       smaller(bounds.lower, averages[i]));
  formula_.at_point(point, now, run, states.data(), values.data());
}

void Source::complete(const Moment& now, const Vector& u, Fluxes& fluxes) const
{
  for (const Run& run : mesh_->cells())
    formula_.complete(-1, now, run, &u[run.first], &fluxes.source[run.first]);
}

void Source::slope(const Moment& now, const Vector& u, Vector& slope) const
{
  if (!formula_.expression().depends(on::state) && supply().is_empty())
    return;
  for (const Run& run : mesh_->cells()) {
    double* values = &slope[run.first];
    slope_.mean(now, run, &u[run.first], values);
    std::replace_if(
        values, values + run.count, [](double s) { return !std::isfinite(s); }, 0);
  }
  wells_.add_slope(now.t, slope);
}

} // namespace weir
