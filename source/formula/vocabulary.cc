#include "weir/formula/vocabulary.h"

#include "weir/formula/functions.h"

#include <numeric>

namespace weir {
namespace {

using Arguments = const std::vector<Expression>&;

/// Applies a binary operation from left to right.
auto chained(const Operation operation)
{
  return [operation](Arguments a) {
    return std::accumulate(a.begin() + 1, a.end(), a[0], [&](const auto& left, const auto& right) {
      return Expression::apply(operation, {left, right});
    });
  };
}

Expression less_equal(const Expression& a, const Expression& b)
{
  return Expression::apply(Operation::less_equal, {a, b});
}

bool is_comparison(const Expression& a)
{
  return a->operation == Operation::less || a->operation == Operation::less_equal ||
         a->operation == Operation::equal;
}

Expression truth(const Expression& a)
{
  return is_comparison(a) ? a : 1 - equal(a, 0);
}

/// deal.II's `if`, `&` and `|` round their operands to integers first.
Expression rounded_truth(const Expression& a)
{
  return is_comparison(a) ? a : less_equal(0.5, call("abs", a));
}

std::vector<Callable> make_callables()
{
  std::vector<Callable> all{
      {"+", 2, chained(Operation::add)},
      {"-", 2, chained(Operation::subtract)},
      {"*", 2, chained(Operation::multiply)},
      {"/", 2, chained(Operation::divide)},
      {"<", 2, chained(Operation::less)},
      {"<=", 2, chained(Operation::less_equal)},
      {">", 2, [](Arguments a) { return less(a[1], a[0]); }},
      {">=", 2, [](Arguments a) { return less_equal(a[1], a[0]); }},
      {"==", 2, chained(Operation::equal)},
      {"!=", 2, [](Arguments a) { return 1 - equal(a[0], a[1]); }},
      {"&&", 2, [](Arguments a) { return select(a[0], truth(a[1]), 0); }},
      {"||", 2, [](Arguments a) { return select(a[0], 1, truth(a[1])); }},
      {"&", 2, [](Arguments a) { return select(rounded_truth(a[0]), rounded_truth(a[1]), 0); }},
      {"|", 2, [](Arguments a) { return select(rounded_truth(a[0]), 1, rounded_truth(a[1])); }},
      {"if", 3, [](Arguments a) { return select(rounded_truth(a[0]), a[1], a[2]); }},
      {"pow", 2, chained(Operation::power)},
      {"mod", 2, [](Arguments a) { return a[0] - a[1] * call("floor", a[0] / a[1]); }},
      {"atan2", 2, chained(Operation::atan2)},
      {"min", 0, chained(Operation::min)},
      {"max", 0, chained(Operation::max)},
      {"sum", 0, chained(Operation::add)},
      {"avg", 0,
       [](Arguments a) { return chained(Operation::add)(a) / static_cast<double>(a.size()); }},
      {"sign", 1, [](Arguments a) { return sign(a[0]); }},
      {"ceil", 1, [](Arguments a) { return -call("floor", -a[0]); }},
      {"rint", 1, [](Arguments a) { return call("floor", a[0] + 0.5); }},
      {"int", 1, [](Arguments a) { return sign(a[0]) * call("floor", call("abs", a[0]) + 0.5); }},
      {"ln", 1, [](Arguments a) { return call("log", a[0]); }},
      {"cot", 1, [](Arguments a) { return 1 / call("tan", a[0]); }},
      {"sec", 1, [](Arguments a) { return 1 / call("cos", a[0]); }},
      {"csc", 1, [](Arguments a) { return 1 / call("sin", a[0]); }},
  };
  for (const Function& function : functions())
    all.push_back(
        {function.name, 1, [&function](Arguments a) { return Expression::apply(function, a[0]); }});
  return all;
}

} // namespace

const std::vector<Callable>& callables()
{
  static const std::vector<Callable> all = make_callables();
  return all;
}

const Callable* find_callable(const std::string& name)
{
  for (const Callable& callable : callables())
    if (callable.name == name)
      return &callable;
  return nullptr;
}

} // namespace weir
