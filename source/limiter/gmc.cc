#include "weir/limiter/gmc.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

namespace weir {

ConvexBlend::ConvexBlend(Transport& low_order, const double gamma)
    : low_order_(&low_order), gamma_(gamma), zalesak_(low_order.balance()),
      correction_(low_order.make_fluxes())
{
}

void ConvexBlend::find_rates(const Moment& now, Vector& u)
{
  if (!rates_.empty() && low_order_->has_constant_jacobian())
    return;
  const Balance& balance = low_order_->balance();
  const Mesh& mesh = balance.mesh();
  const Linearisation& slopes = low_order_->linearisation(now, u);
  rates_.resize(mesh.size());
  for (const Run& run : mesh.cells())
    for (Index i = run.first; i < run.end(); ++i) {
      double rate = std::abs(slopes.source[i]);
      for (const Side& side : mesh.sides(i))
        rate +=
            std::abs(side.inward) * (slopes.speed[side.face] + 2 * slopes.conductance[side.face]);
      rates_[i] = (1 + gamma_) * rate * balance.inverse_capacity(i);
    }
}

void ConvexBlend::operator()(const Moment& now, Vector& u, const Fluxes& target,
                             const double factor, Fluxes& result)
{
  correction_.assign(factor, target);
  low_order_->evaluate(now, u, result);
  correction_.add(-1, result);
  find_rates(now, u);

  // The paper's Q = a (bound - bar state) + gamma a (bound - u), where a (bar state - u) is the
  // low-order rate of change.
  const auto pull = [](const double rate, const double distance) {
    return distance == infinity ? infinity : rate * distance;
  };
  Block change;
  for (const Run& run : low_order_->balance().mesh().cells()) {
    low_order_->balance().change(run, result, change.data());
    for (Index k = 0, i = run.first; k < run.count; ++k, ++i) {
      zalesak_.headroom()[i] = pull(rates_[i], now.ranges.bounds.upper - u[i]) - change[k];
      zalesak_.footroom()[i] = pull(rates_[i], u[i] - now.ranges.bounds.lower) + change[k];
    }
  }
  zalesak_.limit(correction_);
  result.add(1, correction_);
}

GmcLimiter::GmcLimiter(LowOrderStep& base, const double gamma)
    : Limiter(base), blend_(quantity().transport(), gamma), finish_(base),
      anderson_(quantity().mesh().owned_count(), Anderson::max_depth),
      fluxes_(quantity().transport().make_fluxes()), iterate_(quantity().mesh().owned_count()),
      update_(iterate_)
{
}

bool GmcLimiter::find_fixed_point(const Step& step, const Vector& u, const Fluxes& transfer,
                                  Vector& next)
{
  const Mesh& mesh = quantity().mesh();
  const Moment end = quantity().at(step.time(1));
  anderson_.restart();
  pack(mesh, next, iterate_);
  const auto iterate = [&](const Convergence& so_far) -> Convergence::Result {
    // A history that has led nowhere is from other branches of the blend.
    if (so_far.stalled_for() % 50 == 49)
      anderson_.restart();
    if (so_far.iterations() > 0)
      anderson_.advance(iterate_, update_);
    clamp(size_of(iterate_), end.ranges.bounds, iterate_.data());
    unpack(mesh, iterate_, next);
    blend_(end, next, transfer, 1 / step.size, fluxes_);
    count_iteration();

    double* update = update_.data();
    for (const Run& run : mesh.cells()) {
      quantity().balance().change(run, fluxes_, update);
      for (Index i = run.first; i < run.end(); ++i, ++update)
        *update =
            (u[i] + step.size * *update - next[i]) / (1 + step.size * blend_.relaxation_rates()[i]);
    }
    return {largest_size(update_) / end.ranges.scale(), true};
  };
  // An iteration carries a change across one cell only, and so needs much patience.
  const double aim = 1e-13 + 8 * epsilon * end.ranges.seen.magnitude() / end.ranges.scale();
  return converge({{aim, aim, 1e-9}, 300}, iterate).has_succeeded();
}

bool GmcLimiter::correct(const Step& step, const Vector& u, const Envelope& local, Fluxes& transfer,
                         Vector& next)
{
  const bool converged = step.size <= 0 || find_fixed_point(step, u, transfer, next);
  if (converged && step.size > 0)
    transfer.assign(step.size, fluxes_);
  quantity().balance().advance(u, 1, transfer, next);
  finish_.limit(step, u, local, transfer, next);
  return converged;
}

} // namespace weir
