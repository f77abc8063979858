#include "weir/formula/program.h"

#include "weir/base/simd.h"
#include "weir/formula/calculus.h"
#include "weir/formula/field.h"
#include "weir/formula/functions.h"

#include <unordered_map>

namespace weir {
namespace {

/// Blocks are padded to a multiple of the widest vector. No value then takes a scalar remainder
/// loop, whose functions round differently, and a result does not depend on its place in a block.
constexpr Index lanes = 8;

Expression by_squaring(const Expression& base, const int exponent)
{
  if (exponent == 1)
    return base;
  const Expression root = by_squaring(base, exponent / 2);
  return exponent % 2 == 0 ? root * root : root * root * base;
}

Expression with_cheap_powers(const Expression& root)
{
  return rewritten(root, [](const Expression& node) {
    if (node->operation != Operation::power || !node->arguments[1].is_constant())
      return node;
    const double exponent = node->arguments[1]->value;
    if (exponent != std::round(exponent) || std::abs(exponent) > 32)
      return node;
    const Expression product =
        by_squaring(node->arguments[0], std::abs(static_cast<int>(exponent)));
    return exponent > 0 ? product : 1 / product;
  });
}

bool is_uniform(const Expression& node)
{
  return node.depends_only(on::time);
}

WEIR_KERNEL void choose(const Index count, const double* condition, const double* a,
                        const double* b, double* result)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    const double taken = a[i];
    const double otherwise = b[i];
    result[i] = condition[i] != 0 ? taken : otherwise;
  }
}

} // namespace

Tape::Tape(const Expression& root)
{
  std::unordered_map<const Node*, Index> position;
  for (const Expression& node : nodes_in_order(root)) {
    position[node.get()] = size_of(entries);
    entries.push_back({node, {}});
    for (Index k = 0; k < size_of(node->arguments); ++k)
      entries.back().arguments[k] = position.at(node->arguments[k].get());
  }
}

Program::Program(const Expression& expression)
    : tape_(with_cheap_powers(expression)), depends_on_time_(expression.depends(on::time)),
      scalars_(tape_.entries.size())
{
  assign_registers();
}

void Program::assign_registers()
{
  const Index length = size_of(tape_.entries);
  std::vector<Index> last_use(length, -1);
  last_use.back() = length;
  for (Index i = 0; i < length; ++i)
    if (const Tape::Entry& entry = tape_.entries[i]; !is_uniform(entry.node)) {
      varying_.push_back(i);
      for (Index k = 0; k < size_of(entry.node->arguments); ++k)
        last_use[entry.arguments[k]] = i;
    }

  // Uniform values keep their registers. The others share, each freeing its own after last use.
  Index count = 0;
  register_of_.assign(length, -1);
  for (Index i = 0; i < length; ++i)
    if (is_uniform(tape_.entries[i].node) && last_use[i] >= 0)
      register_of_[i] = count++;
  std::vector<Index> unused;
  for (const Index i : varying_) {
    if (unused.empty())
      unused.push_back(count++);
    register_of_[i] = unused.back();
    unused.pop_back();
    const Tape::Entry& entry = tape_.entries[i];
    for (Index k = 0; k < size_of(entry.node->arguments); ++k)
      if (const Index argument = entry.arguments[k];
          last_use[argument] == i && !is_uniform(entry.node->arguments[k])) {
        unused.push_back(register_of_[argument]);
        last_use[argument] = -1;
      }
  }
  registers_.resize(count);
}

double Program::scalar_value(const Tape::Entry& entry, const Arguments& arguments) const
{
  const Node& node = *entry.node.get();
  const double a = scalars_[entry.arguments[0]];
  const double b = scalars_[entry.arguments[1]];
  const double c = scalars_[entry.arguments[2]];
  switch (node.operation) {
  case Operation::constant: return node.value;
  case Operation::variable:
    return std::array{arguments.u,    arguments.x[0], arguments.x[1],
                      arguments.x[2], arguments.t,    arguments.h}
        .at(node.variable);
  case Operation::field: return node.field->value({a, b, c}, node.sampling);
  case Operation::function: return node.function->value(a);
  case Operation::select: return a != 0 ? b : c;
  default: return with_binary(node.operation, [=](const auto f) { return f(a, b); });
  }
}

double Program::operator()(const Arguments& arguments) const
{
  for (Index i = 0; i < size_of(scalars_); ++i)
    scalars_[i] = scalar_value(tape_.entries[i], arguments);
  return scalars_.back();
}

void Program::set_time(const double t) const
{
  if (time_ && (*time_ == t || !depends_on_time_))
    return;
  time_ = t;
  for (Index i = 0; i < size_of(scalars_); ++i)
    if (is_uniform(tape_.entries[i].node)) {
      scalars_[i] = scalar_value(tape_.entries[i], {0, {}, t});
      if (register_of_[i] >= 0)
        registers_[register_of_[i]].fill(scalars_[i]);
    }
}

void Program::execute(const Index position, const double* const* inputs, const Index count) const
{
  const Tape::Entry& entry = tape_.entries[position];
  const Node& node = *entry.node.get();
  const Index padded = (count + lanes - 1) / lanes * lanes;
  const auto argument = [&](const int k) {
    return registers_[register_of_[entry.arguments[k]]].data();
  };
  double* result = registers_[register_of_[position]].data();
  switch (node.operation) {
  case Operation::variable:
    std::copy_n(inputs[node.variable], count, result);
    std::fill(result + count, result + padded, result[0]);
    break;
  case Operation::field:
    for (Index i = 0; i < padded; ++i)
      result[i] =
          node.field->value({argument(0)[i], argument(1)[i], argument(2)[i]}, node.sampling);
    break;
  case Operation::function: node.function->values(padded, argument(0), result); break;
  case Operation::select: choose(padded, argument(0), argument(1), argument(2), result); break;
  default: apply_binary(node.operation, padded, argument(0), argument(1), result);
  }
}

void Program::evaluate(const double t, const double* const* inputs, const Index count,
                       double* results) const
{
  set_time(t);
  if (const Expression& root = tape_.entries.back().node;
      root->operation == Operation::variable && !is_uniform(root)) {
    std::copy_n(inputs[root->variable], count, results);
    return;
  }
  for (const Index position : varying_)
    execute(position, inputs, count);
  std::copy_n(registers_[register_of_.back()].data(), count, results);
}

double evaluate(const Expression& expression, const Arguments& arguments)
{
  return Program(expression)(arguments);
}

} // namespace weir
