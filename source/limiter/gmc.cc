#include "weir/limiter/gmc.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

namespace weir {

ConvexBlend::ConvexBlend(LowOrderFlux& low_order, const States& states, const double gamma)
    : low_order_(&low_order), states_(&states), gamma_(gamma), zalesak_(low_order.balance()),
      correction_(low_order.make_fluxes())
{
}

void ConvexBlend::find_rates(const double t, Vector& u)
{
  if (!rates_.empty() && low_order_->has_constant_jacobian())
    return;
  const Balance& balance = low_order_->balance();
  const Mesh& mesh = balance.mesh();
  const Linearisation& slopes = low_order_->linearisation(t, u);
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

void ConvexBlend::operator()(const double t, Vector& u, const Fluxes& target, const double factor,
                             Fluxes& result)
{
  correction_.assign(factor, target);
  low_order_->evaluate(t, u, result);
  correction_.add(-1, result);
  find_rates(t, u);

  // The paper's Q = a (bound - bar state) + gamma a (bound - u), where a (bar state - u) is the
  // low-order rate of change.
  const auto pull = [](const double rate, const double distance) {
    return distance == infinity ? infinity : rate * distance;
  };
  Block change;
  for (const Run& run : low_order_->balance().mesh().cells()) {
    low_order_->balance().change(run, result, change.data());
    for (Index k = 0, i = run.first; k < run.count; ++k, ++i) {
      zalesak_.headroom()[i] = pull(rates_[i], states_->bounds.upper - u[i]) - change[k];
      zalesak_.footroom()[i] = pull(rates_[i], u[i] - states_->bounds.lower) + change[k];
    }
  }
  zalesak_.limit(correction_);
  result.add(1, correction_);
}

GmcLimiter::GmcLimiter(LowOrderFlux& low_order, LowOrderStep& base, const States& states,
                       const double gamma)
    : balance_(&low_order.balance()), states_(&states), blend_(low_order, states, gamma),
      finish_(*balance_, base, states),
      anderson_(balance_->mesh().owned_count(), Anderson::max_depth),
      fluxes_(low_order.make_fluxes()), iterate_(balance_->mesh().owned_count()), update_(iterate_)
{
}

bool GmcLimiter::find_fixed_point(const Step& step, const Vector& u, const Fluxes& transfer,
                                  Vector& next)
{
  const Mesh& mesh = balance_->mesh();
  const int patience = 300;
  double milestone = infinity;
  anderson_.restart();
  pack(mesh, next, iterate_);
  for (int since_halving = 0;; ++since_halving) {
    for (double& value : iterate_)
      value = states_->bounds.clamp(value);
    unpack(mesh, iterate_, next);
    blend_(step.time(1), next, transfer, 1 / step.size, fluxes_);
    count_iteration();

    double* update = update_.data();
    for (const Run& run : mesh.cells()) {
      balance_->change(run, fluxes_, update);
      for (Index i = run.first; i < run.end(); ++i, ++update)
        *update =
            (u[i] + step.size * *update - next[i]) / (1 + step.size * blend_.relaxation_rates()[i]);
    }
    const double size = largest_size(update_);
    const double scale = states_->scale();
    if (size <= 1e-13 * scale + 8 * epsilon * states_->seen.magnitude())
      return true;
    if (size < 0.5 * milestone) {
      milestone = size;
      since_halving = 0;
    }
    if (since_halving >= patience || (since_halving >= 20 && size <= 1e-9 * scale))
      return size <= 1e-9 * scale;
    if (since_halving % 50 == 49)
      anderson_.restart();
    anderson_.advance(iterate_, update_);
  }
}

bool GmcLimiter::limit(const Step& step, const Vector& u, const Envelope& local, Fluxes& transfer,
                       Vector& next)
{
  const bool converged = step.size <= 0 || find_fixed_point(step, u, transfer, next);
  if (converged && step.size > 0)
    transfer.assign(step.size, fluxes_);
  balance_->advance(u, 1, transfer, next);
  finish_.limit(step, u, local, transfer, next);
  return converged;
}

} // namespace weir
