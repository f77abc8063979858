#include "weir/time/held_source.h"

#include "weir/base/parallel.h"

namespace weir {

HeldSource::HeldSource(FluxFunction& fluxes, const LowOrderFlux& low_order)
    : fluxes_(&fluxes), source_(&low_order.source()), mesh_(&low_order.balance().mesh()),
      ways_(mesh_->size()),
      kept_(mesh_->zeros()), values_{kept_, kept_, kept_}, slopes_{kept_, kept_}, nearest_(kept_)
{
}

void HeldSource::hold(const Step& step, const Vector& u, const LowOrderStep& base)
{
  const Vector& end = base.state();
  bool switches = false;
  source_->evaluate(step.time(0), u, values_[2]);
  for (const int k : {0, 1}) {
    source_->evaluate(step.time(1), k == 0 ? u : end, values_[k]);
    source_->slope(step.time(1), k == 0 ? u : end, slopes_[k]);
  }
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i) {
      const double applied = base.transfer().source[i] / step.size;
      const double change = values_[1][i] - values_[0][i];
      const double smooth_change = 0.5 * (slopes_[0][i] + slopes_[1][i]) * (end[i] - u[i]);
      Range met;
      for (const Vector& values : values_)
        met.include(values[i]);
      const bool stops = std::abs(applied - met.middle()) > met.width() + 1e-6 * std::abs(applied);
      const bool crosses =
          std::abs(change - smooth_change) > 0.1 * std::abs(change) + 1e-9 * std::abs(applied);
      kept_[i] = stops || crosses ? applied : not_a_number;
      ways_[i] = {std::min(u[i], end[i]), std::max(u[i], end[i])};
      switches = switches || stops || crosses;
    }
  switches_ = parallel::any(switches);
}

void HeldSource::evaluate(const double t, Vector& u, Fluxes& fluxes)
{
  fluxes_->evaluate(t, u, fluxes);

  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i)
      nearest_[i] = ways_[i].clamp(u[i]);
  source_->evaluate(t, nearest_, values_[0]);
  source_->slope(t, nearest_, slopes_[0]);
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i)
      fluxes.source[i] =
          std::isnan(kept_[i]) ? values_[0][i] + slopes_[0][i] * (u[i] - nearest_[i]) : kept_[i];
}

} // namespace weir
