#include "weir/formula/program.h"

#include "weir/base/simd.h"
#include "weir/formula/calculus.h"
#include "weir/formula/field.h"
#include "weir/formula/functions.h"

#include <unordered_map>

namespace weir {
namespace {

/// Vector and scalar versions of a function round differently. Padding the last few values to a
/// whole vector makes a result independent of its place in a block, and so of the partition.
template <typename Kernel>
void in_whole_vectors(const Index count, const double* a, const double* b, double* result,
                      const Kernel& kernel)
{
  constexpr Index lanes = 8;
  const Index whole = count - count % lanes;
  kernel(whole, a, b, result);
  if (whole == count)
    return;
  std::array<std::array<double, lanes>, 3> rest;
  for (Index i = 0; i < lanes; ++i) {
    rest[0][i] = a[std::min(whole + i, count - 1)];
    rest[1][i] = b[std::min(whole + i, count - 1)];
  }
  kernel(lanes, rest[0].data(), rest[1].data(), rest[2].data());
  std::copy_n(rest[2].data(), count - whole, result + whole);
}

Expression by_squaring(const Expression& base, const int exponent)
{
  if (exponent == 1)
    return base;
  const Expression root = by_squaring(base, exponent / 2);
  return exponent % 2 == 0 ? root * root : root * root * base;
}

/// Multiplies instead of raising to a small whole power, or dividing by a power of two.
Expression with_cheaper_operations(const Expression& root)
{
  return rewritten(root, [](const Expression& node) {
    int unused = 0;
    if (node->operation == Operation::divide && node->arguments[1].is_constant() &&
        std::frexp(node->arguments[1]->value, &unused) == 0.5)
      return node->arguments[0] * (1 / node->arguments[1]);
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

bool has_edges(const Expression& root)
{
  const std::vector<Expression> nodes = nodes_in_order(with_cheaper_operations(root));
  return std::any_of(nodes.begin(), nodes.end(), [](const Expression& node) {
    return node->operation == Operation::power ||
           (node->operation == Operation::function && std::isfinite(node->function->domain.lower));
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

Program::Program(const Expression& expression, const bool forgives)
    : tape_(with_cheaper_operations(expression)), depends_on_time_(expression.depends(on::time)),
      scalars_(tape_.entries.size()), values_(tape_.entries.size())
{
  assign_registers();
  if (!forgives || !has_edges(expression))
    return;
  // NOLINTNEXTLINE(modernize-make-unique): the constructor is private
  forgiving_.reset(new Program(forgiving_round_off(expression), false));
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
  case Operation::field:
    return node.field->value({a, b, c, scalars_[entry.arguments[3]]}, node.sampling);
  case Operation::function: return node.function->value(a);
  case Operation::select: return a != 0 ? b : c;
  default: return with_binary(node.operation, [=](const auto f) { return f(a, b); });
  }
}

double Program::operator()(const Arguments& arguments) const
{
  for (Index i = 0; i < size_of(scalars_); ++i)
    scalars_[i] = scalar_value(tape_.entries[i], arguments);
  return forgiving_ && std::isnan(scalars_.back()) ? (*forgiving_)(arguments) : scalars_.back();
}

void Program::set_time(const double t) const
{
  if (time_ && (*time_ == t || !depends_on_time_))
    return;
  time_ = t;
  for (Index i = 0; i < size_of(scalars_); ++i)
    if (is_uniform(tape_.entries[i].node)) {
      scalars_[i] = scalar_value(tape_.entries[i], {0, {}, t});
      if (register_of_[i] >= 0) {
        registers_[register_of_[i]].fill(scalars_[i]);
        values_[i] = registers_[register_of_[i]].data();
      }
    }
}

void Program::execute(const Tape::Entry& entry, const Index count, double* result) const
{
  const Node& node = *entry.node.get();
  const double* a = values_[entry.arguments[0]];
  const double* b = values_[entry.arguments[1]];
  const double* c = values_[entry.arguments[2]];
  switch (node.operation) {
  case Operation::field:
    for (Index i = 0; i < count; ++i)
      result[i] =
          node.field->value({a[i], b[i], c[i], values_[entry.arguments[3]][i]}, node.sampling);
    break;
  case Operation::function:
    in_whole_vectors(count, a, a, result, [&](Index n, const double* x, const double*, double* y) {
      node.function->values(n, x, y);
    });
    break;
  case Operation::power:
    in_whole_vectors(count, a, b, result, [](Index n, const double* x, const double* e, double* y) {
      apply_binary(Operation::power, n, x, e, y);
    });
    break;
  case Operation::select: choose(count, a, b, c, result); break;
  default: apply_binary(node.operation, count, a, b, result);
  }
}

void Program::evaluate_strictly(const double t, const double* const* inputs, const Index count,
                                double* results) const
{
  set_time(t);
  const Index last = size_of(tape_.entries) - 1;
  for (const Index position : varying_) {
    const Tape::Entry& entry = tape_.entries[position];
    if (entry.node->operation == Operation::variable) {
      values_[position] = inputs[entry.node->variable];
      continue;
    }
    double* result = position == last ? results : registers_[register_of_[position]].data();
    execute(entry, count, result);
    values_[position] = result;
  }
  if (values_[last] != results)
    std::copy_n(values_[last], count, results);
}

void Program::evaluate(const double t, const double* const* inputs, const Index count,
                       double* results) const
{
  evaluate_strictly(t, inputs, count, results);
  if (!forgiving_ || all_finite(count, results))
    return;
  Block forgiven;
  forgiving_->evaluate_strictly(t, inputs, count, forgiven.data());
  for (Index i = 0; i < count; ++i)
    results[i] = std::isnan(results[i]) ? forgiven[i] : results[i];
}

double evaluate(const Expression& expression, const Arguments& arguments)
{
  return Program(expression)(arguments);
}

} // namespace weir
