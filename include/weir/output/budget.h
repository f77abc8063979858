#pragma once

#include "weir/base/archive.h"
#include "weir/space/balance.h"
#include "weir/space/boundary_part.h"

namespace weir {

/// Accounts for the mass: what is stored, against what the applied fluxes brought.
class Budget
{
public:
  /// Collective, as is `record`.
  Budget(const Balance& balance, std::vector<std::string> side_names,
         const std::vector<BoundaryPart>& boundary, const Vector& u, double least_scale);

  /// After a step that applied `transfer` and ended in `u`.
  void record(const Fluxes& transfer, const Vector& u);

  /// Takes the rates from the fluxes at the present state.
  void record_rates(const Fluxes& fluxes);
  /// For an iterate of a steady run, which has no past: the totals are the rates, and must cancel.
  void record_steady(const Fluxes& fluxes, const Vector& u);

  /// By side, and last for the source.
  Vector rates() const { return {rates_.begin(), rates_.end() - 1}; }
  const Vector& totals() const { return totals_; }
  double initial_mass() const { return initial_mass_; }
  double mass() const { return mass_; }

  /// What the terms leave unexplained, relative to the largest that any has been. A mass counts
  /// there with |u|, as a sum that cancels is no measure of its round-off.
  double defect() const;

  void serialise(Archive& archive);

private:
  /// The terms, and then their sum without signs.
  void find_local_amounts(const Fluxes& fluxes, Vector& amounts);

  const Balance* balance_;
  const std::vector<BoundaryPart>* boundary_;
  double initial_mass_ = 0;
  double mass_ = 0;
  double largest_term_ = 0;
  double largest_rate_ = 0;
  bool is_steady_ = false;
  std::vector<std::string> side_names_;
  Index terms_;
  Vector rates_;
  Vector totals_;
  Vector dropped_; ///< Kahan's compensation.
  std::vector<long double> brought_;
  Vector sums_;
};

} // namespace weir
