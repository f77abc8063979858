#include "weir/reaction/rate_law.h"

#include "weir/formula/calculus.h"
#include "weir/formula/functions.h"
#include "weir/problem/averages.h"

namespace weir {

namespace {

/// A formula has three variables for each species, in blocks of as many as there are species.
enum Role { value_role, compared_role, threshold_role, role_count };

Expression variable_of(const Index species, const Role role, const Index count)
{
  return species_variable(species + role * count);
}

Expression greater_of(const Expression& a, const Expression& b)
{
  return Expression::apply(Operation::max, {a, b});
}

Expression lesser_of(const Expression& a, const Expression& b)
{
  return Expression::apply(Operation::min, {a, b});
}

Expression derivative_by(const Expression& expression, const Index species)
{
  const Expression own = species_variable(species);
  return substituted(state_derivative(substituted(expression, own->variable,
                                                  Expression::of_variable(variable::u))),
                     variable::u, own);
}

/// Gives what jumps variables of its own.
Expression with_comparisons_apart(const Expression& rate, const Index count)
{
  return rewritten(rate, [&](const Expression& node) {
    const bool jumps = node->operation == Operation::less ||
                       node->operation == Operation::less_equal ||
                       node->operation == Operation::equal ||
                       (node->function != nullptr && node->function->shape == Shape::stairs);
    return jumps ? with_species_as(node,
                                   [&](const Index number) {
                                     return variable_of(number % count, compared_role, count);
                                   })
                 : node;
  });
}

/// r(max(u, threshold)) min(u / threshold, 1), for each direction of the rate apart.
Expression gated(const Expression& rate, const std::vector<Gate>& gates, const Index count)
{
  if (gates.empty())
    return rate;
  const Expression inner = with_species_as(rate, [&](const Index number) {
    const bool is_singular = std::any_of(gates.begin(), gates.end(), [&](const Gate& gate) {
      return gate.species == number % count && gate.is_singular;
    });
    const bool has_gate = std::any_of(gates.begin(), gates.end(), [&](const Gate& gate) {
      return gate.species == number % count;
    });
    return has_gate
               ? greater_of(species_variable(number),
                            is_singular ? variable_of(number % count, threshold_role, count) : 0)
               : species_variable(number);
  });
  std::array<Expression, 2> openings{1, 1};
  for (const Gate& gate : gates) {
    Expression& opening = openings[gate.is_reactant ? 0 : 1];
    opening = lesser_of(
        species_variable(gate.species) / variable_of(gate.species, threshold_role, count), opening);
  }
  return greater_of(inner, 0) * openings[0] + lesser_of(inner, 0) * openings[1];
}

/// With p = max(u, 0), and m the extent by which the reactants have overshot zero:
/// r(p) - max(r(p + |coefficient| m) - r(p), 0). The same holds for the products, with min.
Expression reflected(const Expression& rate, const Reaction& reaction,
                     const std::vector<bool>& is_reflected)
{
  const Index count = size_of(is_reflected);
  const auto mirrored = [&](const double way, const Expression& overshoot) {
    return with_species_as(rate, [&](const Index number) {
      Expression u = species_variable(number);
      if (number >= threshold_role * count || !is_reflected[number % count])
        return u;
      return greater_of(u, 0) + std::max(way * reaction.coefficient_of(number), 0.0) * overshoot;
    });
  };
  const Expression at_zero = mirrored(0, 0);
  Expression result = at_zero;
  for (const double way : {-1, 1}) {
    Expression overshoot = 0;
    for (const auto& [species, coefficient] : reaction.changes)
      if (way * coefficient > 0 && is_reflected[species])
        overshoot = greater_of(overshoot, -species_variable(species) / std::abs(coefficient));
    if (const Expression beyond = mirrored(way, overshoot); beyond != at_zero)
      result = result - (way < 0 ? greater_of : lesser_of)(beyond - at_zero, 0);
  }
  return result;
}

} // namespace

std::vector<Gate> gates_of(const Reaction& reaction, const std::vector<bool>& is_positive,
                           const Cuboid& domain)
{
  const Expression& rate = reaction.rate.expression;
  const double far = 1e30;
  std::vector<Gate> gates;
  for (const Reaction::Change& change : reaction.changes) {
    if (reaction.is_source || !is_positive[change.species])
      continue;
    const auto at_zero = [&](const Expression& formula, const bool is_anywhere) {
      std::vector<Range> ranges;
      ranges.reserve(is_positive.size());
      for (const bool positive : is_positive)
        ranges.push_back(is_anywhere ? Range{positive ? 0 : -far, far} : Range{0.618, 0.618});
      ranges[change.species] = {0, 0};
      Encloser encloser(formula);
      encloser.set_species(ranges);
      return encloser(domain).values;
    };
    const bool is_reactant = change.coefficient < 0;
    const Range rates = at_zero(rate, true);
    const bool stops = is_reactant ? rates.upper <= 0 : rates.lower >= 0;
    const bool is_steep =
        !(at_zero(derivative_by(rate, change.species), false).magnitude() < infinity);
    if (!stops || (is_reactant && (is_steep || rate.may_jump(on::species))))
      gates.push_back({change.species, is_reactant, is_reactant || is_steep});
  }
  return gates;
}

RateLaw::RateLaw(const Reaction& reaction, const std::vector<bool>& is_positive,
                 const Cuboid& domain, const Mesh& mesh)
    : gates_(gates_of(reaction, is_positive, domain)),
      species_(species_in(reaction.rate.expression))
{
  const Index count = size_of(is_positive);
  const Tabulated tabulated(reaction.rate.expression);
  columns_ = tabulated.columns;
  live_ = tabulated.live;
  live_values_.resize(live_.size());
  if (!live_.empty())
    live_reader_.emplace(*live_[0], mesh.cell_regions());
  for (const Expression& column : columns_)
    means_.push_back(average_over(mesh.cell_regions(), column, 0));

  is_affine_ = gates_.empty() && (tabulated.formula->kinks & on::species) == 0;
  for (const Index species : species_)
    is_affine_ = is_affine_ && !derivative_by(tabulated.formula, species).depends(on::species);
  std::vector<bool> is_reflected = is_positive;
  for (const Gate& gate : gates_) {
    is_reflected[gate.species] = false;
    if (std::count(species_.begin(), species_.end(), gate.species) == 0)
      species_.push_back(gate.species);
  }

  const Expression apart = with_comparisons_apart(tabulated.formula, count);
  has_comparisons_ = apart != tabulated.formula;
  const Expression rate = gated(apart, gates_, count);
  plain_ = compile(rate, count);
  if (!is_affine_)
    continued_ = compile(reflected(rate, reaction, is_reflected), count);
  inputs_.resize(variable::first_column + live_.size() + columns_.size() +
                 role_count * species_.size());
}

/// The species' variables follow the columns.
std::vector<Program> RateLaw::compile(const Expression& rate, const Index species_count) const
{
  const auto renumbered = [&](const Index number) {
    const Index k =
        std::find(species_.begin(), species_.end(), number % species_count) - species_.begin();
    return k == size_of(species_)
               ? Expression(0)
               : Expression::of_variable(static_cast<int>(variable::first_column + size_of(live_) +
                                                          size_of(columns_) + role_count * k +
                                                          number / species_count));
  };
  std::vector<Program> programs;
  programs.emplace_back(with_species_as(rate, renumbered));
  for (const Index species : species_)
    programs.emplace_back(with_species_as(derivative_by(rate, species), renumbered));
  return programs;
}

void RateLaw::load(const Run& run, const std::vector<Argument>& arguments,
                   const std::vector<Block>* columns)
{
  const double** input = inputs_.data() + variable::first_column;
  for (Index k = 0; k < size_of(live_); ++k) {
    (*live_reader_)(*live_[k], run, live_values_[k]);
    *input++ = live_values_[k].data();
  }
  for (Index c = 0; c < size_of(means_); ++c)
    *input++ = columns != nullptr ? (*columns)[c].data() : &means_[c][run.first];
  is_continued_ = false;
  for (const Index species : species_) {
    const Argument& argument = arguments[species];
    for (const double* values : {argument.u, argument.compared, argument.threshold})
      *input++ = values;
    is_continued_ = is_continued_ || (argument.has_negative && !is_affine_);
  }
}

void RateLaw::evaluate(const Index program, const double t, const Index count, double* result) const
{
  (is_continued_ ? continued_ : plain_)[program].evaluate(t, inputs_.data(), count, result);
}

} // namespace weir
