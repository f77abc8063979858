#pragma once

#include "weir/formula/expression.h"

#include <functional>

namespace weir {

/// A reaction's extent changes each species' storage by its coefficient times as much.
struct Reaction
{
  struct Change
  {
    Index species;
    double coefficient; ///< Negative for a reactant.
  };

  std::string name;
  std::vector<Change> changes;
  Formula rate; ///< The extent per volume and time.
  /// Whether it stands for a Source that names other species. That goes on below zero too.
  bool is_source = false;

  double coefficient_of(Index species) const;
};

/// Formulas hold these as they do species, under numbers that no species has: the flow's head; its
/// water, or MODFLOW's saturation; and a package's auxiliary values.
inline constexpr Index head_number = 10'000;
inline constexpr Index water_number = head_number + 1;
inline constexpr Index first_auxiliary_number = water_number + 1;

Expression species_variable(Index species);

/// Whether it names this one, and whether it names a true species.
bool names(const Expression& expression, Index species);
bool names_species(const Expression& expression);

/// The numbers of those that it names, sorted.
std::vector<Index> species_in(const Expression& expression);

Expression with_species_as(const Expression& expression,
                           const std::function<Expression(Index species)>& replacement);

/// With a multiple of u for each species. That shows where and when the expression changes.
Expression without_species(const Expression& expression);

} // namespace weir
