#include "weir/steady/steady_state.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

namespace weir {

SteadyState::SteadyState(const TimeSettings& settings, const LinearMethod method,
                         Quantity& quantity)
    : span_(settings.span), tolerance_(settings.steady_tolerance), quantity_(&quantity),
      low_order_(&quantity.transport()), mesh_(&quantity.mesh()),
      solver_(quantity.balance(), method), jitter_(quantity.balance()),
      rate_(tolerance_ > 0 ? mesh_->size() : 0), packed_(tolerance_ > 0 ? mesh_->owned_count() : 0),
      solution_(packed_)
{
}

/// The largest change that a rate leads to within the horizon, relative to the range of u.
double SteadyState::carried(const Vector& rate, const double horizon)
{
  pack(*mesh_, rate, packed_);
  if (!solver_.solve(packed_, solution_, 1e-4).has_converged)
    return infinity;
  return horizon * largest_size(solution_) / quantity_->ranges().scale();
}

/// Whether the data will change enough before the end to move the present state.
bool SteadyState::data_will_matter(const double t, const double horizon)
{
  Vector& u = quantity_->content();
  const int samples = 200;
  Fluxes now = low_order_->make_fluxes();
  Fluxes later = now;
  Vector largest = mesh_->zeros();
  low_order_->evaluate(quantity_->at(t), u, now);
  for (int k = 1; k <= samples; ++k) {
    // Unevenly spaced, so that no period can hide between the samples.
    low_order_->evaluate(quantity_->at(Range{t, span_.upper}.at(std::pow(1.0 * k / samples, 1.3))),
                         u, later);
    later.add(-1, now);
    low_order_->balance().change(later, rate_);
    for (Index i = 0; i < size_of(largest); ++i)
      largest[i] = larger(largest[i], std::abs(rate_[i]));
  }
  return !(carried(largest, horizon) <= tolerance_);
}

bool SteadyState::seems_reached(const Step& step, const Fluxes& transfer)
{
  Vector& u = quantity_->content();
  const double t = step.start + step.size;
  jitter_.record(transfer, u, quantity_->ranges().scale());
  unrest_ = 0;
  if (t < next_check_)
    return false;
  low_order_->balance().change(transfer, rate_);
  return jitter_.amplitude() < infinity ||
         parallel::max(range_of(mesh_->cells(), rate_).magnitude()) <=
             tolerance_ * quantity_->ranges().scale();
}

bool SteadyState::is_reached(const Step& step)
{
  Vector& u = quantity_->content();
  const double t = step.start + step.size;
  const bool jitters = jitter_.amplitude() < infinity;
  // A check costs a solve, so it gets rarer as the run gets longer.
  next_check_ = t + 0.05 * (t - span_.lower);
  assign_scaled(size_of(rate_), 1 / step.size, rate_.data(), rate_.data());

  // As far ahead as round-off in the rate allows, and at least to the end.
  const double resolvable =
      tolerance_ / (100 * epsilon * low_order_->rates(quantity_->at(t), u).total);
  // The matrix leaves out the reactions, so a rate that they damp is only carried to the end.
  const double horizon = std::max(span_.upper - t, quantity_->problem().is_reactive()
                                                       ? step.size
                                                       : std::min(1e6 * span_.width(), resolvable));
  if (!solver_.assemble(low_order_->linearisation(quantity_->at(t), u), horizon))
    return false;
  const bool rests = carried(rate_, horizon) <= 0.5 * tolerance_;
  if (!(rests || jitters) ||
      (quantity_->problem().depends_on_time() && data_will_matter(t, horizon)))
    return false;
  unrest_ = rests ? 0 : jitter_.amplitude();
  return true;
}

void SteadyState::serialise(Archive& archive)
{
  archive("steady.next_check", next_check_);
  archive.if_present("steady.unrest", unrest_);
  jitter_.serialise(archive);
}

} // namespace weir
