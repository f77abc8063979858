#include "weir/formula/calculus.h"

#include "weir/formula/functions.h"

#include <unordered_map>

namespace weir {
namespace {

/// Computes a result for every node from those of its arguments, and returns the root's.
template <typename Result, typename Rule>
Result fold(const Expression& root, const Rule& rule)
{
  std::unordered_map<const Node*, Result> results;
  for (const Expression& node : nodes_in_order(root)) {
    std::vector<Result> arguments;
    for (const Expression& argument : node->arguments)
      arguments.push_back(results.at(argument.get()));
    results.emplace(node.get(), rule(node, arguments));
  }
  return results.at(root.get());
}

Expression chain_rule(const Expression& node, const std::vector<Expression>& slope)
{
  if (!node.depends(on::state))
    return 0;
  const std::vector<Expression>& a = node->arguments;
  switch (node->operation) {
  case Operation::variable: return 1;
  case Operation::function: return node->function->slope(a[0]) * slope[0];
  case Operation::add:
  case Operation::subtract: return node.with(slope);
  case Operation::multiply: return slope[0] * a[1] + a[0] * slope[1];
  case Operation::divide: return (slope[0] - node * slope[1]) / a[1];
  case Operation::power:
    return a[1] * power(a[0], a[1] - 1) * slope[0] + slope[1] * node * call("log", a[0]);
  case Operation::atan2: return (a[1] * slope[0] - a[0] * slope[1]) / (a[0] * a[0] + a[1] * a[1]);
  case Operation::min: return select(less(a[1], a[0]), slope[1], slope[0]);
  case Operation::max: return select(less(a[0], a[1]), slope[1], slope[0]);
  case Operation::select: return select(a[0], slope[1], slope[2]);
  default: return 0;
  }
}

/// A value, and a first-order bound on its rounding error over epsilon.
struct Rounded
{
  Expression value;
  Expression error;
};

Expression nudged_into(const Range& domain, const Rounded& a)
{
  const Expression slack = 4 * epsilon * a.error;
  Expression value = a.value;
  if (std::isfinite(domain.lower))
    value = select(less(call("abs", a.value - domain.lower), slack), domain.lower, value);
  if (std::isfinite(domain.upper))
    value = select(less(call("abs", a.value - domain.upper), slack), domain.upper, value);
  return value;
}

Rounded with_rounding(const Expression& node, const std::vector<Rounded>& a)
{
  const auto size = [](const Expression& x) { return call("abs", x); };
  // An infinite slope on a domain's edge says nothing about the error.
  const auto through = [&](const Expression& slope, const Expression& error) {
    return select(less(size(slope), infinity), size(slope) * error, 0);
  };
  std::vector<Expression> values;
  for (const Rounded& argument : a)
    values.push_back(argument.value);
  const Operation operation = node->operation;
  if (operation == Operation::function)
    values[0] = nudged_into(node->function->domain, a[0]);
  if (operation == Operation::power &&
      !(values[1].is_constant() && values[1]->value == std::round(values[1]->value)))
    values[0] = nudged_into({0, infinity}, a[0]);
  const Expression value = node.with(values);
  switch (operation) {
  case Operation::add:
  case Operation::subtract:
  case Operation::min:
  case Operation::max: return {value, a[0].error + a[1].error};
  case Operation::multiply:
    return {value, through(values[1], a[0].error) + through(values[0], a[1].error)};
  case Operation::divide:
    return {value, through(1 / values[1], a[0].error + through(value, a[1].error))};
  case Operation::power:
    return {value, size(value) + through(values[1] * value / values[0], a[0].error)};
  case Operation::function:
    return {value, size(value) + through(node->function->slope(values[0]), a[0].error)};
  case Operation::select: return {value, select(values[0], a[1].error, a[2].error)};
  default: return {value, size(value)};
  }
}

using Terms = std::vector<Term>;

void add_term(Terms& terms, const Term& term)
{
  for (Term& known : terms)
    if (known.outside == term.outside) {
      known.inside = known.inside + term.inside;
      return;
    }
  if (!term.inside.is(0))
    terms.push_back(term);
}

/// The terms of a conditional whose condition lies wholly inside or outside.
Terms selected_terms(const Expression& condition, const bool is_inside, const Terms& taken,
                     const Terms& otherwise)
{
  Terms terms;
  for (const Terms* branch : {&taken, &otherwise})
    for (Term term : *branch) {
      Expression& factor = is_inside ? term.inside : term.outside;
      factor = branch == &taken ? select(condition, factor, 0) : select(condition, 0, factor);
      add_term(terms, term);
    }
  return terms;
}

std::optional<Terms> combined_terms(const Expression& node, const Dependence variables,
                                    const std::vector<std::optional<Terms>>& parts)
{
  if (std::find(parts.begin(), parts.end(), std::nullopt) != parts.end())
    return std::nullopt;
  Terms terms;
  switch (node->operation) {
  case Operation::add:
  case Operation::subtract:
    terms = *parts[0];
    for (const Term& b : *parts[1])
      add_term(terms, {node->operation == Operation::add ? b.inside : -b.inside, b.outside});
    return terms;
  case Operation::divide:
    if (parts[1]->size() != 1)
      return std::nullopt;
    [[fallthrough]];
  case Operation::multiply:
    for (const Term& a : *parts[0])
      for (const Term& b : *parts[1])
        add_term(terms, {node.with({a.inside, b.inside}), node.with({a.outside, b.outside})});
    return terms;
  case Operation::select: {
    const Expression& condition = node->arguments[0];
    if (condition.depends(variables) && !condition.depends_only(variables))
      return std::nullopt;
    return selected_terms(condition, condition.depends(variables), *parts[1], *parts[2]);
  }
  default: return std::nullopt;
  }
}

} // namespace

Expression rewritten(const Expression& root,
                     const std::function<Expression(const Expression&)>& change)
{
  return fold<Expression>(root, [&](const Expression& node, const std::vector<Expression>& parts) {
    return change(node.with(parts));
  });
}

Expression substituted(const Expression& root, const int variable, const Expression& replacement)
{
  const Expression target = Expression::of_variable(variable);
  return fold<Expression>(root, [&](const Expression& node, const std::vector<Expression>& parts) {
    return node == target ? replacement : node.with(parts);
  });
}

Expression state_derivative(const Expression& root)
{
  return fold<Expression>(root, chain_rule);
}

bool is_affine_in_state(const Expression& root)
{
  return (root->kinks & on::state) == 0 && !state_derivative(root).depends(on::state);
}

std::optional<std::vector<Term>> separated(const Expression& root, const Dependence variables)
{
  const Index most_terms = 12;
  using Result = std::optional<Terms>;
  return fold<Result>(root,
                      [&](const Expression& node, const std::vector<Result>& parts) -> Result {
                        if (node.is(0))
                          return Terms{};
                        if (node.depends_only(variables))
                          return Terms{{node, 1}};
                        if (!node.depends(variables))
                          return Terms{{1, node}};
                        const Result terms = combined_terms(node, variables, parts);
                        return terms && size_of(*terms) <= most_terms ? terms : std::nullopt;
                      });
}

bool has_restricted_states(const Expression& root)
{
  const std::vector<Expression> nodes = nodes_in_order(root);
  return std::any_of(nodes.begin(), nodes.end(), [](const Expression& node) {
    if (!node.depends(on::state))
      return false;
    if (node->operation == Operation::function)
      return node->function->shape != Shape::sine && node->function->shape != Shape::cosine &&
             node->function->shape != Shape::vee;
    if (node->operation == Operation::power)
      return !node->arguments[1].is_constant() || node->arguments[1]->value < 0 ||
             node->arguments[1]->value != std::round(node->arguments[1]->value);
    return node->operation == Operation::divide && node->arguments[1].depends(on::state);
  });
}

std::vector<Expression> largest_parts(const Expression& root, const Dependence wanted,
                                      const Dependence allowed)
{
  std::vector<Expression> parts;
  const auto consider = [&](const Expression& node) {
    if (node.depends(wanted) && node.depends_only(allowed) &&
        std::find(parts.begin(), parts.end(), node) == parts.end())
      parts.push_back(node);
  };
  consider(root);
  for (const Expression& node : nodes_in_order(root))
    if (!node.depends_only(allowed))
      std::for_each(node->arguments.begin(), node->arguments.end(), consider);
  return parts;
}

Expression forgiving_round_off(const Expression& root)
{
  return fold<Rounded>(root, with_rounding).value;
}

} // namespace weir
