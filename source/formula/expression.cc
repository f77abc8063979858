#include "weir/formula/expression.h"

#include "weir/formula/field.h"
#include "weir/formula/functions.h"

#include <cstdint>
#include <cstring>
#include <map>
#include <unordered_set>

namespace weir {
namespace {

using Key = std::vector<std::uintptr_t>;

Key key_of(const Node& node)
{
  std::uintptr_t bits = 0;
  std::memcpy(&bits, &node.value, sizeof bits);
  Key key{static_cast<std::uintptr_t>(node.operation),
          bits,
          static_cast<std::uintptr_t>(node.variable),
          reinterpret_cast<std::uintptr_t>(node.function),
          reinterpret_cast<std::uintptr_t>(node.field.get()),
          node.sampling.nearest,
          node.sampling.extrapolate ? 1U : 0U};
  for (const Expression& argument : node.arguments)
    key.push_back(reinterpret_cast<std::uintptr_t>(argument.get()));
  return key;
}

/// Every living node. Never destroyed, as static expressions may outlive it otherwise.
std::map<Key, std::weak_ptr<const Node>>& living_nodes()
{
  static auto* nodes = new std::map<Key, std::weak_ptr<const Node>>;
  return *nodes;
}

void derive_properties(Node& node)
{
  if (node.operation == Operation::variable)
    node.traced = node.depends = on::variable_number(node.variable);
  for (const Expression& argument : node.arguments) {
    node.depends |= argument->depends;
    node.traced |= argument->traced;
    node.jumps |= argument->jumps;
    node.kinks |= argument->kinks;
    node.depth = std::max(node.depth, argument->depth + 1);
  }
  switch (node.operation) {
  case Operation::less:
  case Operation::less_equal:
  case Operation::equal:
  case Operation::atan2: node.jumps |= node.depends; break;
  case Operation::select: node.jumps |= node.arguments[0]->depends; break;
  case Operation::min:
  case Operation::max: node.kinks |= node.depends; break;
  case Operation::field:
    node.jumps |= node.depends & node.sampling.nearest;
    node.kinks |= node.depends;
    node.traced = node.field->is_opaque() ? 0 : node.traced;
    break;
  case Operation::function:
    node.jumps |= node.function->shape == Shape::stairs ? node.depends : 0;
    node.kinks |= node.function->shape == Shape::vee ? node.depends : 0;
    break;
  default: break;
  }
  node.kinks |= node.jumps;
}

/// The result, where it takes no new node.
std::optional<Expression> simplified(const Operation operation, const std::vector<Expression>& all)
{
  const Expression& a = all[0];
  const Expression& b = all[1];
  if (operation == Operation::select) {
    if (a.is_constant() || b == all[2])
      return a.is(0) ? all[2] : b;
    return std::nullopt;
  }
  if (a.is_constant() && b.is_constant())
    return with_binary(operation, [&](const auto f) { return f(a->value, b->value); });

  const bool adds = operation == Operation::add;
  const bool multiplies = operation == Operation::multiply;
  const bool divides = operation == Operation::divide;
  const bool raises = operation == Operation::power;
  if ((b.is(0) && (adds || operation == Operation::subtract)) ||
      (b.is(1) && (multiplies || divides || raises)) || (a.is(0) && (multiplies || divides)))
    return a;
  if ((a.is(0) && adds) || (multiplies && (a.is(1) || b.is(0))))
    return b;
  if (raises && b.is(0))
    return 1;
  return std::nullopt;
}

Node constant_node(const double value)
{
  Node node;
  node.value = value == 0 ? 0 : value; // one zero, without a sign
  return node;
}

} // namespace

Expression::Expression(Node node)
{
  std::weak_ptr<const Node>& known = living_nodes()[key_of(node)];
  node_ = known.lock();
  if (node_)
    return;
  derive_properties(node);
  node_.reset(new Node(std::move(node)), [](const Node* dying) {
    living_nodes().erase(key_of(*dying));
    delete dying;
  });
  known = node_;
}

Expression::Expression(const double value) : Expression(constant_node(value)) {}

Expression Expression::of_variable(const int number)
{
  Node node;
  node.operation = Operation::variable;
  node.variable = number;
  return Expression(std::move(node));
}

Expression Expression::of_field(std::shared_ptr<const Field> field, const Sampling sampling,
                                std::vector<Expression> position)
{
  Node node;
  node.operation = Operation::field;
  node.field = std::move(field);
  node.sampling = sampling;
  node.arguments = std::move(position);
  return Expression(std::move(node));
}

Expression Expression::apply(const Function& function, const Expression& argument)
{
  if (argument.is_constant())
    return function.value(argument->value);
  Node node;
  node.operation = Operation::function;
  node.function = &function;
  node.arguments = {argument};
  return Expression(std::move(node));
}

Expression Expression::apply(const Operation operation, std::vector<Expression> arguments)
{
  if (const std::optional<Expression> result = simplified(operation, arguments))
    return *result;
  Node node;
  node.operation = operation;
  node.arguments = std::move(arguments);
  return Expression(std::move(node));
}

Expression Expression::with(std::vector<Expression> arguments) const
{
  if (arguments == node_->arguments)
    return *this;
  if (node_->operation == Operation::field)
    return of_field(node_->field, node_->sampling, std::move(arguments));
  if (node_->operation == Operation::function)
    return apply(*node_->function, arguments[0]);
  return apply(node_->operation, std::move(arguments));
}

bool Expression::depends(const Dependence variables) const
{
  return (node_->depends & variables) != 0;
}

bool Expression::may_jump(const Dependence variables) const
{
  return (node_->jumps & variables) != 0;
}

bool Expression::is(const double value) const
{
  return node_->operation == Operation::constant && node_->value == value;
}

Expression operator+(const Expression& a, const Expression& b)
{
  return Expression::apply(Operation::add, {a, b});
}

Expression operator-(const Expression& a, const Expression& b)
{
  return Expression::apply(Operation::subtract, {a, b});
}

Expression operator*(const Expression& a, const Expression& b)
{
  return Expression::apply(Operation::multiply, {a, b});
}

Expression operator/(const Expression& a, const Expression& b)
{
  return Expression::apply(Operation::divide, {a, b});
}

Expression operator-(const Expression& a)
{
  return -1 * a;
}

Expression power(const Expression& a, const Expression& b)
{
  return Expression::apply(Operation::power, {a, b});
}

Expression less(const Expression& a, const Expression& b)
{
  return Expression::apply(Operation::less, {a, b});
}

Expression equal(const Expression& a, const Expression& b)
{
  return Expression::apply(Operation::equal, {a, b});
}

Expression select(const Expression& condition, const Expression& a, const Expression& b)
{
  return Expression::apply(Operation::select, {condition, a, b});
}

Expression sign(const Expression& a)
{
  return less(0, a) - less(a, 0);
}

std::vector<Expression> nodes_in_order(const Expression& root)
{
  std::vector<Expression> order;
  std::unordered_set<const Node*> seen{root.get()};
  std::vector<std::pair<Expression, Index>> path{{root, 0}};
  while (!path.empty()) {
    auto& [node, next] = path.back();
    if (next == size_of(node->arguments)) {
      order.push_back(node);
      path.pop_back();
    } else if (const Expression argument = node->arguments[next++];
               seen.insert(argument.get()).second) {
      path.emplace_back(argument, 0);
    }
  }
  return order;
}

bool has_opaque_field(const Expression& root, const Dependence variables, const bool must_jump)
{
  const std::vector<Expression> nodes = nodes_in_order(root);
  return std::any_of(nodes.begin(), nodes.end(), [&](const Expression& node) {
    return node->field && node->field->is_opaque() &&
           (must_jump ? node.may_jump(variables) : node.depends(variables));
  });
}

} // namespace weir
