#include "weir/space/storage/wetting.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/formula/calculus.h"

namespace weir {

namespace {

/// Of the largest at the start: the capacity that a dry cell keeps.
constexpr double dry_share = 1e-9;

} // namespace

Wetting::Wetting(const Balance& balance, const Formula& capacity, const bool is_whole)
    : balance_(&balance), mesh_(&balance.mesh()), origin_(capacity.origin),
      capacity_(capacity.expression, mesh_->cell_regions(), 1),
      slope_(state_derivative(capacity.expression), mesh_->cell_regions(), 1), is_whole_(is_whole),
      base_(mesh_->size(), 1), excess_(mesh_->zeros()), growth_(excess_)
{
}

void Wetting::find_capacities(const Run& run, const Vector& water, double* result) const
{
  capacity_.mean({}, run, &water[run.first], result);
  for (Index i = 0; i < run.count && is_whole_; ++i)
    result[i] = larger(result[i], 0) + least_;
}

const Vector& Wetting::set_base(const Vector& water)
{
  if (std::isnan(least_)) {
    least_ = 0;
    for (const Run& run : mesh_->cells())
      find_capacities(run, water, &base_[run.first]);
    least_ = dry_share * parallel::max(range_of(mesh_->cells(), base_).upper);
    if (is_whole_ && !(least_ > 0 && least_ < infinity))
      throw input_error(
          origin_,
          "must be positive, but is so nowhere at the first head. Add a small constant to it.");
  }
  for (const Run& run : mesh_->cells())
    find_capacities(run, water, &base_[run.first]);
  return base_;
}

void Wetting::begin_step(const Vector& u)
{
  start_ = u;
  first_ = base_;
  ended_.reset();
}

void Wetting::set_stage(const Vector& water, const Vector& rate)
{
  is_resting_ = false;
  for (const Run& run : mesh_->cells()) {
    find_capacities(run, water, &excess_[run.first]);
    slope_.mean({}, run, &water[run.first], &growth_[run.first]);
    for (Index i = run.first; i < run.end(); ++i) {
      const bool is_dry =
          is_whole_ && excess_[i] == least_ && (water[i] < 0 || !(growth_[i] * rate[i] > 0));
      growth_[i] = is_dry ? 0 : growth_[i] * rate[i];
      excess_[i] -= base_[i];
    }
  }
}

void Wetting::end_step(const Step& step)
{
  ended_ = step;
  for (Index i = 0; i < size_of(base_); ++i)
    growth_[i] = (base_[i] - first_[i]) / step.size;
}

void Wetting::pass_to(const double t)
{
  is_resting_ = !ended_;
  if (ended_)
    assign_scaled(size_of(excess_),
                  std::clamp((t - ended_->start) - ended_->size, -ended_->size, 0.0),
                  growth_.data(), excess_.data());
}

void Wetting::map(const Run& run, double* u, double* responses) const
{
  for (Index k = 0, i = run.first; k < run.count; ++k, ++i) {
    const double ratio =
        1 / larger(1 + excess_[i] * responses[k] * balance_->inverse_capacity(i), dry_share);
    u[k] = start_[i] + ratio * (u[k] - start_[i]);
    responses[k] *= ratio;
  }
}

void Wetting::add_source(const Vector& u, Fluxes& fluxes) const
{
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i) {
      const double gain = growth_[i] * (u[i] - start_[i]);
      fluxes.source[i] += gain;
      fluxes.released[i] += gain;
    }
}

} // namespace weir
