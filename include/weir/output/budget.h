#pragma once

#include "weir/base/archive.h"
#include "weir/limiter/quantity.h"

namespace weir {

/// Accounts for the mass: what is stored, against what the applied fluxes brought.
class Budget
{
public:
  /// Collective, as is `record`.
  explicit Budget(Quantity& quantity);

  /// After a step that applied `transfer`.
  void record(const Fluxes& transfer);

  /// What some fluxes bring, by term. Collective.
  void find_amounts(const Fluxes& fluxes, Vector& amounts);

  /// For an iterate of a steady run, which has no past: the totals are the rates, and must cancel.
  void record_steady(const Fluxes& fluxes);

  /// Moves an amount from the reactions' term to the source's.
  void count_as_source(double amount);

  /// By side, then for the source with the recharge, then by well, and last for any reactions, and
  /// for what a changing flow's storage releases.
  const Vector& totals() const { return totals_; }
  Index well_term(const Index well) const { return source_term_ + 1 + well; }
  // -1 for a term that it lacks.
  Index reacted_term() const { return reacted_term_; }
  Index released_term() const { return released_term_; }
  double initial_mass() const { return initial_mass_; }
  double mass() const { return mass_; }

  /// What the terms leave unexplained, relative to the largest that any has been. A mass counts
  /// there with |u|, as a sum that cancels is no measure of its round-off.
  double defect() const;

  void serialise(Archive& archive);

private:
  /// The terms, and then their sum without signs.
  void find_local_amounts(const Fluxes& fluxes, Vector& amounts);

  void move_to_wells(const Fluxes& fluxes);
  std::array<double, 2> local_mass() const;

  const Problem* problem_;
  const Balance* balance_;
  const Coefficients* coefficients_;
  Quantity* quantity_;
  double initial_mass_ = 0;
  double mass_ = 0;
  double largest_term_ = 0;
  double largest_rate_ = 0;
  bool is_steady_ = false;
  Index source_term_;
  Index reacted_term_;
  Index released_term_;
  Index terms_;
  Vector rates_;
  Vector totals_;
  Vector dropped_; ///< Kahan's compensation.
  std::vector<long double> brought_;
  Vector sums_;
};

} // namespace weir
