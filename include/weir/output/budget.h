#pragma once

#include "weir/base/archive.h"
#include "weir/space/balance.h"
#include "weir/space/boundary_part.h"

namespace weir {

/// Accounts for the mass: what is stored, against what the applied fluxes brought.
class Budget
{
public:
  /// The sides, then the source.
  static constexpr int term_count = side_count + 1;
  static constexpr int source_term = side_count;

  /// Collective, as is `record`.
  Budget(const Balance& balance, const std::vector<BoundaryPart>& boundary, const Vector& u,
         double least_scale);

  /// After a step that applied `transfer` and ended in `u`.
  void record(const Fluxes& transfer, const Vector& u);

  /// Takes the rates from the fluxes at the present state.
  void record_rates(const Fluxes& fluxes);
  /// For an iterate of a steady run, which has no past: the totals are the rates, and must cancel.
  void record_steady(const Fluxes& fluxes, const Vector& u);

  double rate(const int term) const { return rates_[term]; }
  double initial_mass() const { return initial_mass_; }
  double mass() const { return mass_; }
  double total(const int term) const { return totals_[term]; }

  /// What the terms leave unexplained, relative to the largest that any has been. A mass counts
  /// there with |u|, as a sum that cancels is no measure of its round-off.
  double defect() const;

  void serialise(Archive& archive);

private:
  /// The terms, then the same without signs.
  using Amounts = std::array<double, term_count + 1>;
  Amounts local_amounts(const Fluxes& fluxes) const;

  const Balance* balance_;
  const std::vector<BoundaryPart>* boundary_;
  double initial_mass_ = 0;
  double mass_ = 0;
  double largest_term_ = 0;
double largest_rate_ = 0;
  bool is_steady_ = false;
  Amounts rates_{};
  std::array<double, term_count> totals_{};
  std::array<double, term_count> dropped_{}; ///< Kahan's compensation.
};

} // namespace weir
