#include "weir/problem/reaction.h"

#include "weir/formula/calculus.h"

#include <algorithm>

namespace weir {

double Reaction::coefficient_of(const Index species) const
{
  for (const Change& change : changes)
    if (change.species == species)
      return change.coefficient;
  return 0;
}

Expression species_variable(const Index species)
{
  return Expression::of_variable(variable::first_species + static_cast<int>(species));
}

std::vector<Index> species_in(const Expression& expression)
{
  std::vector<Index> numbers;
  for (const Expression& node : nodes_in_order(expression))
    if (node->variable >= variable::first_species)
      numbers.push_back(node->variable - variable::first_species);
  std::sort(numbers.begin(), numbers.end());
  return numbers;
}

bool names(const Expression& expression, const Index species)
{
  const std::vector<Index> all = species_in(expression);
  return std::binary_search(all.begin(), all.end(), species);
}

bool names_species(const Expression& expression)
{
  return expression.depends(on::species) && species_in(expression)[0] < head_number;
}

Expression with_species_as(const Expression& expression,
                           const std::function<Expression(Index species)>& replacement)
{
  if (!expression.depends(on::species))
    return expression;
  return rewritten(expression, [&](const Expression& node) {
    const Index species = node->variable - variable::first_species;
    return species >= 0 ? replacement(species) : node;
  });
}

Expression without_species(const Expression& expression)
{
  // Unequal multiples, so that no choice between two species is folded away.
  return with_species_as(expression, [](const Index species) {
    return (1 + 1e-6 * static_cast<double>(species + 1)) * Expression::of_variable(variable::u);
  });
}

} // namespace weir
