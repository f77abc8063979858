#pragma once

#include "weir/space/coefficients.h"
#include "weir/space/storage/storage.h"

namespace weir {

/// The largest rates, in 1/time, at which the terms change a cell.
struct Rates
{
  double convection = 0; ///< Times a step, the Courant number.
  double diffusion = 0;
  double reaction = 0;
  /// Of all terms together. Forward Euler keeps the bounds for steps up to about its inverse.
  double total = 0;
  /// Speed squared over diffusivity. After one over this, flow has outrun diffusion.
  double drift = 0;

  void include(const Rates& other);
};

/// Local Lax-Friedrichs and two-point conduction on the cell averages. It is monotone, so backward
/// Euler keeps every bound that a constant state respects, at any step.
class LowOrderFlux final : public FluxFunction
{
public:
  LowOrderFlux(const Problem& problem, const Balance& balance, Coefficients& coefficients);

  /// From now on, the states that it takes are this storage's contents.
  void use(Storage& storage) { storage_ = &storage; }
  /// Null unless the storage is nonlinear.
  Storage* storage() const { return storage_; }

  void evaluate(const double t, Vector& u, Fluxes& fluxes) override
  {
    evaluate_at_values(t, storage_ != nullptr ? storage_->states(u) : u, fluxes);
  }
  /// At values of u itself, whatever the storage.
  void evaluate_at_values(double t, Vector& u, Fluxes& fluxes);

  /// The paper's pseudo-Jacobian: it leaves out how the wave speed depends on u. So that its matrix
  /// is always an M-matrix, it also leaves out growth.
  void linearise(double t, Vector& u, Linearisation& result);

  /// Collective.
  Rates rates(double t, Vector& u);

  /// By cell, from the last call of `rates`.
  const Vector& convection_rates() const { return convection_rates_; }

  /// Valid until the next call of this or `rates`.
  const Linearisation& linearisation(double t, Vector& u);

  Fluxes make_fluxes() const { return {*mesh_, coefficients_->source.size()}; }
  void cover_seen_states();
  bool is_linear() const { return is_linear_; }
  bool has_varying_coefficients() const { return has_varying_coefficients_; }

  /// Whether the linearisation is the same at every state and time.
  bool has_constant_jacobian() const { return is_linear_ && !has_varying_coefficients_; }

  const Balance& balance() const { return *balance_; }
  Source& source() const { return coefficients_->source; }

private:
  void linearise_run(int family, const Faces& faces, const Vector& u, Linearisation& result) const;

  void linearise_in_values(double t, Vector& u, Linearisation& result);

  const Mesh* mesh_;
  Storage* storage_ = nullptr;
  double diffusion_factor_; ///< What a full tensor may raise the fastest rate by.
  const Balance* balance_;
  Coefficients* coefficients_;
  bool is_linear_;
  bool has_varying_coefficients_;
  std::optional<Linearisation> linearisation_;
  std::optional<Rates> constant_rates_;
  Vector convection_rates_;
};

} // namespace weir
