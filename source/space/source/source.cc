#include "weir/space/source/source.h"

#include "weir/base/parallel.h"
#include "weir/formula/calculus.h"

namespace weir {

Source::Source(const Balance& balance, const Problem& problem, const Wells& wells,
               const int gauss_points, const Range& times, const States& states)
    : mesh_(&balance.mesh()), wells_(&wells), gauss_points_(std::min(gauss_points, 3)),
      formula_(problem.source.expression, mesh_->cell_regions(), gauss_points_, states),
      slope_(state_derivative(formula_.expression()), mesh_->cell_regions(), 1, states),
      steep_states_(formula_.expression(), problem.cuboid(times), states)
{
  formula_.resolve_features(mesh_->cell_regions());
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i)
      least_capacity_ = std::min(least_capacity_, 1 / balance.inverse_capacity(i));
  least_capacity_ = parallel::min(least_capacity_);
}

void Source::evaluate(const double t, const Vector& u, Vector& source) const
{
  if (is_zero())
    return;
  for (const Run& run : mesh_->cells())
    formula_.mean(t, run, &u[run.first], &source[run.first]);
  wells_->add_source(t, u, source);
}

void Source::slope(const double t, const Vector& u, Vector& slope) const
{
  if (!formula_.expression().depends(on::state) && wells_->is_empty())
    return;
  for (const Run& run : mesh_->cells()) {
    double* values = &slope[run.first];
    slope_.mean(t, run, &u[run.first], values);
    std::replace_if(
        values, values + run.count, [](double s) { return !std::isfinite(s); }, 0);
  }
  wells_->add_slope(t, slope);
}

} // namespace weir
