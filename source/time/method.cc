#include "weir/time/method.h"

#include "weir/space/stencil_weights.h"
#include "weir/time/chebyshev.h"

namespace weir {
namespace {

using Complex = std::complex<double>;

/// The largest factor by which `eigenvalue` can be scaled, up to `limit`, without real growth.
double reach(const Tableau& tableau, const Complex eigenvalue, const double limit)
{
  const auto is_stable = [&](const double factor) {
    return std::abs(tableau.amplification(factor * eigenvalue)) <= 1.001;
  };
  Range bracket{0, limit};
  if (is_stable(limit))
    return limit;
  for (int halving = 0; halving < 16; ++halving)
    (is_stable(bracket.middle()) ? bracket.lower : bracket.upper) = bracket.middle();
  return bracket.lower;
}

double stiffening_at_fronts(const Scheme& scheme)
{
  // MP's steepest face value is 5 u[0] - 4 u[-1], which acts on its cell like a decay. The other
  // branches of the clamp take the margin.
  if (scheme.is_mp())
    return 5.5;
  // WENO's is (11 u[0] - 7 u[-1] + 2 u[-2]) / 6, and at a shock it drains a cell through both
  // faces.
  return (scheme.is_weno() || scheme.is_cweno()) && scheme.weights != Weights::linear ? 2 * 11.0 / 6
                                                                                      : 0;
}

} // namespace

Method::Method(Tableau tableau, const Scheme& scheme)
    : tableau_(std::move(tableau)), is_explicit_(tableau_.is_explicit()),
      front_factor_(stiffening_at_fronts(scheme))
{
  if (!is_explicit_)
    return;
  const int radius = scheme.radius();
  const StencilWeights& weights = StencilWeights::of(radius);
  const double far = 2.0 * static_cast<double>(tableau_.stages() * tableau_.stages());
  largest_.convection = far;
  for (int k = 1; k <= 64; ++k) {
    const double angle = pi * k / 64;
    Complex face_value = 0;
    for (int cell = 1 - radius; cell < radius; ++cell)
      face_value += weights.upwind[cell + radius - 1] * std::polar(1.0, cell * angle);
    largest_.convection =
        reach(tableau_, (std::polar(1.0, -angle) - 1.0) * face_value, largest_.convection);
  }

  // The cubics of least squares damp a checkerboard faster than that stencil does. On lattices of
  // each shape of cell, their limit is at least 0.88 of its own. The rest is for uneven cells.
  if (scheme.is_cweno())
    largest_.convection *= 0.8;
  // On the real axis the edge of stability damps nothing, so stay inside it.
  largest_.reaction = 0.9 * reach(tableau_, -1, far);

  for (int k = 0; k < radius; ++k)
    sawtooth_ += (k % 2 == 0 ? 2 : -2) * weights.central[k];
  largest_.diffusion = largest_.reaction / sawtooth_;
}

double Method::stable_step(const Rates& rates) const
{
  if (!is_explicit_)
    return infinity;
  const double transport = rates.convection / largest_.convection +
                           rates.diffusion / largest_.diffusion +
                           rates.reaction / largest_.reaction;
  // Faster reactions than this call for the additive method.
  const double kinetics = is_additive() ? 0 : std::min(rates.kinetics, transport);
  const double step = 1 / (transport + kinetics / largest_.reaction);
  return is_chebyshev()
             ? std::max(step, std::min(Chebyshev::stable_step(spectral_radius(rates), rates.drift),
                                       1 / rates.kinetics))
             : step;
}

double Method::stable_step_at_fronts(const double convection_rate) const
{
  return stable_step({0, 0, front_factor_ * convection_rate, 0});
}

} // namespace weir
