#pragma once

#include "weir/base/step.h"

#include "weir/space/low_order.h"
#include "weir/space/rates.h"
#include "weir/space/storage/storage.h"

namespace weir {

/// One quantity's equation at first order, as a function of its `Storage`'s contents y:
///
///     y' = change(fluxes(t, u(y)))
class Transport final : public FluxFunction
{
public:
  /// `first` are the ranges at the start of the run.
  Transport(const Problem& problem, Coefficients& coefficients, const Ranges& first);

  const Mesh& mesh() const { return coefficients_->mesh; }
  const Balance& balance() const { return coefficients_->balance; }
  Coefficients& coefficients() const { return *coefficients_; }
  Storage& storage() { return storage_; }
  Fluxes make_fluxes() const { return coefficients_->make_fluxes(); }

  void evaluate(const Moment& now, Vector& y, Fluxes& fluxes) override;
  void linearise(const Moment& now, Vector& y, Linearisation& result);
  /// Valid until the next call of this or `rates`.
  const Linearisation& linearisation(const Moment& now, Vector& y);
  /// Collective.
  Rates rates(const Moment& now, Vector& y);
  /// The largest at the start of a step, and at the ends of so many equal parts of it.
  Rates rates(const Step& step, int parts, const Ranges& ranges, Vector& y);
  /// By cell, from the last call of either.
  const Vector& convection_rates() const { return convection_rates_; }

  bool is_linear() const { return is_linear_; }
  bool has_varying_coefficients() const { return has_varying_coefficients_; }
  /// Whether the linearisation is the same at every state and time.
  bool has_constant_jacobian() const { return is_linear_ && !has_varying_coefficients_; }

private:
  Coefficients* coefficients_;
  LowOrderFlux low_order_;
  Storage storage_;
  double diffusion_factor_; ///< What a full tensor may raise the fastest rate by.
  bool is_linear_;
  bool has_varying_coefficients_;
  std::optional<Linearisation> linearisation_;
  std::optional<Rates> constant_rates_;
  Vector convection_rates_;
  Vector earlier_rates_;
};

} // namespace weir
