#pragma once

#include "weir/base/simd.h"
#include "weir/limiter/quantity.h"
#include "weir/reaction/cell_matrix.h"
#include "weir/reaction/rate_law.h"

namespace weir {

/// By species: whether its bounds keep it from being negative.
std::vector<bool> positive_species(const std::vector<Quantity*>& species);

/// All reactions in one run of cells, as a function of the species' contents y:
///
///     y' = the sum over the reactions of coefficient * rate(u(y)) / capacity
///
/// Nothing here communicates.
class Mechanism
{
public:
  /// It serves for as long as `positive_species` stays the same.
  Mechanism(const std::vector<Reaction>& reactions, std::vector<Quantity*> species,
            const Cuboid& domain);

  const std::vector<bool>& is_positive() const { return is_positive_; }
  std::vector<RateLaw>& laws() { return laws_; }
  const std::vector<RateLaw::Argument>& arguments() const { return arguments_; }
  CellMatrix& matrix() { return matrix_; }
  /// Whether y' is affine in y.
  bool is_affine() const { return is_affine_; }
  bool has_gates() const;

  /// Sets the gates' thresholds from the species' present ranges.
  void follow_ranges();

  /// Chooses the state for all that follows. With `holds_comparisons`, they keep their outcomes.
  void load(double t, const Run& run, const Fields& y, bool holds_comparisons = false);

  /// By reaction.
  const std::vector<Block>& find_rates();

  /// The part of y' that `rates` make for one species, where `rates(reaction)` points at a run's.
  template <typename RatesOf>
  void find_gains(const Index species, const Run& run, const RatesOf& rates, double* gains) const
  {
    std::fill_n(gains, run.count, 0);
    for (const auto& [reaction, coefficient] : terms_[species])
      add_scaled(run.count, coefficient, rates(reaction), gains);
    species_[species]->balance().per_capacity(run, gains);
  }

  struct Term
  {
    Index reaction;
    double coefficient;
  };
  /// The reactions that change a species.
  const std::vector<Term>& terms(const Index species) const { return terms_[species]; }

  /// Finds the rates' slopes, and puts the derivative of y' into the matrix.
  void linearise();
  /// After that: of a rate, by the content of the k-th species of its law.
  const Block& slope(const Index reaction, const Index k) const { return slopes_[reaction][k]; }
  /// After that too: adds to a rate what a change of y, by species, does to it.
  void add_change(Index reaction, const std::vector<Block>& change, double* rate) const;

private:
  const std::vector<Reaction>* reactions_;
  std::vector<Quantity*> species_;
  std::vector<bool> is_positive_;
  std::vector<RateLaw> laws_;
  CellMatrix matrix_;
  std::vector<std::vector<Term>> terms_;
  std::vector<Index> places_; ///< In the matrix, in the order in which `linearise` meets them.
  bool is_affine_ = true;

  double t_ = 0;
  Run run_;
  std::vector<RateLaw::Argument> arguments_;
  /// A species that some rate depends on.
  struct Reading
  {
    Index species;
    bool is_checked = false; ///< For negative values.
    Block u{};
    Block responses{};
    Block threshold{};
    Vector compared{}; ///< By slot; empty unless a comparison reads it.
  };
  std::vector<Reading> readings_;
  std::vector<const double*> responses_; ///< By species: du/dy, or null for 1.
  std::vector<Block> rates_;
  std::vector<std::vector<Block>> slopes_;
};

} // namespace weir
