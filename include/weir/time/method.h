#pragma once

#include "weir/space/rates.h"
#include "weir/space/scheme.h"
#include "weir/time/tableau.h"

namespace weir {

/// A tableau, with the steps at which it is stable on a given reconstruction.
class Method
{
public:
  Method(Tableau tableau, const Scheme& scheme);

  const Tableau& tableau() const { return tableau_; }
  bool is_explicit() const { return is_explicit_; }

  bool is_chebyshev() const { return tableau_.is_chebyshev; }
  bool is_additive() const { return !tableau_.reaction_a.empty(); }

  /// Of the right-hand side's derivative, along the real axis.
  double spectral_radius(const Rates& rates) const
  {
    return sawtooth_ * rates.diffusion + rates.reaction + rates.kinetics + 2 * rates.convection;
  }

  /// By von Neumann's analysis of the linear stencils. Infinite for an implicit method.
  double stable_step(const Rates& rates) const;

  /// A nonlinear reconstruction makes the scheme several times stiffer at a front, where a longer
  /// step than this would amplify round-off. Infinite for an implicit method.
  double stable_step_at_fronts(double convection_rate) const;

private:
  Tableau tableau_;
  bool is_explicit_;
  double front_factor_; ///< A cell's rate of decay at a front, over the rate of convection.
  double sawtooth_ = 0; ///< Its rate of decay, over `Rates::diffusion`.
  Rates largest_;       ///< The largest step times each rate, if it acted alone.
};

} // namespace weir
