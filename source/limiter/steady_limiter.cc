#include "weir/limiter/steady_limiter.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

namespace weir {
namespace {

/// Of the range of u. Each decade less would take some more solves, so this much is clipped.
constexpr double tolerated = 1e-5;

/// Each round costs a solve, so each cuts this much deeper than the last.
constexpr double deepening = 2;

void blend_all(const Vector& alpha, const Vector& low, Vector& flux)
{
  for (Index i = 0; i < size_of(flux); ++i)
    flux[i] = low[i] + alpha[i] * (flux[i] - low[i]);
}

} // namespace

SteadyLimiter::SteadyLimiter(FluxFunction& high_order, Transport& low_order)
    : high_order_(&high_order), low_order_(&low_order), mesh_(&low_order.balance().mesh())
{
}

void SteadyLimiter::evaluate(const Moment& now, Vector& u, Fluxes& fluxes)
{
  high_order_->evaluate(now, u, fluxes);
  if (alpha_.face.empty())
    return;
  low_order_->evaluate(now, u, low_);
  blend_all(alpha_.face, low_.face, fluxes.face);
  blend_all(alpha_.source, low_.source, fluxes.source);
}

/// By slot: the share of its gains (if positive) or losses (if negative) that a cell gives up.
bool SteadyLimiter::decide_cuts(const Moment& now, Vector& u, const Envelope& local,
                                const Fluxes& correction, Vector& cuts)
{
  const Linearisation& jacobian = low_order_->linearisation(now, u);
  const double depth = std::pow(deepening, rounds_);
  bool is_needed = false;
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i) {
      const double violation = u[i] - local.within(now.ranges.bounds, i).clamp(u[i]);
      if (violation == 0)
        continue;
      // Alone, a cell would move by what it gives up, over the rate at which it relaxes.
      const double way = violation > 0 ? 1 : -1;
      double push = correction.source.empty() ? 0 : larger(way * correction.source[i], 0);
      double relaxation = larger(-jacobian.source[i], 0);
      for (const Side& side : mesh_->sides(i)) {
        push += larger(way * side.inward * correction.face[side.face], 0);
        relaxation += jacobian.given(side);
      }
      cuts[i] = way * smaller(ratio_or_zero(depth * relaxation * std::abs(violation), push), 1);
      is_needed =
          is_needed || (cuts[i] != 0 && std::abs(violation) > tolerated * now.ranges.scale());
    }
  return parallel::any(is_needed);
}

bool SteadyLimiter::cut(const Moment& now, Vector& u, const Envelope& local)
{
  Fluxes correction = low_order_->make_fluxes();
  low_ = correction;
  evaluate(now, u, correction);
  low_order_->evaluate(now, u, low_);
  correction.add(-1, low_);
  Vector cuts = mesh_->zeros();
  if (!decide_cuts(now, u, local, correction, cuts))
    return false;

  ++rounds_;
  alpha_.face.resize(correction.face.size(), 1);
  alpha_.source.resize(correction.source.size(), 1);
  mesh_->update_rim(cuts);
  // Both cells of a face find the same share, on whichever ranks they are.
  Vector kept(alpha_.face.size(), 1);
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i) {
      for (const Side& side : mesh_->sides(i)) {
        const double way = side.inward * correction.face[side.face] > 0 ? 1 : -1;
        kept[side.face] = 1 - std::max({way * cuts[i], -way * cuts[side.neighbour], 0.0});
      }
      if (!correction.source.empty() && cuts[i] * correction.source[i] > 0)
        alpha_.source[i] *= 1 - std::abs(cuts[i]);
    }
  multiply(size_of(kept), kept.data(), alpha_.face.data(), alpha_.face.data());
  return true;
}

} // namespace weir
