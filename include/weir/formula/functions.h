#pragma once

#include "weir/formula/expression.h"

#include <string_view>

namespace weir {

/// What interval arithmetic must know of a function.
enum class Shape { monotone, stairs, bowl, vee, sine, cosine, tangent };

/// Where a function does in a short range of its argument what it does not do elsewhere.
enum class Feature {
  none,
  growth, ///< The exponential, which is all but zero far below 0.
  layer,  ///< A step or a bump around 0.
};

/// A function of one argument.
struct Function
{
  const char* name;
  double (*value)(double);
  void (*values)(Index count, const double* arguments, double* results);
  Expression (*slope)(const Expression& argument);
  Shape shape = Shape::monotone;
  Range domain = Range::everything();
  Feature feature = Feature::none;
};

const std::vector<Function>& functions();

/// Applies the entry of `functions()` with this name.
Expression call(std::string_view name, const Expression& argument);

/// result = a (operation) b, value by value.
void apply_binary(Operation operation, Index count, const double* a, const double* b,
                  double* result);

/// Hands `use` the arithmetic of a two-argument operation: the one place that defines it.
template <typename Use>
inline __attribute__((always_inline)) auto with_binary(const Operation operation, const Use& use)
{
  switch (operation) {
  case Operation::add: return use([](double a, double b) { return a + b; });
  case Operation::subtract: return use([](double a, double b) { return a - b; });
  case Operation::multiply: return use([](double a, double b) { return a * b; });
  case Operation::divide: return use([](double a, double b) { return a / b; });
  case Operation::power: return use([](double a, double b) { return std::pow(a, b); });
  case Operation::atan2: return use([](double a, double b) { return std::atan2(a, b); });
  case Operation::min: return use([](double a, double b) { return b < a ? b : a; });
  case Operation::max: return use([](double a, double b) { return a < b ? b : a; });
  case Operation::less: return use([](double a, double b) { return a < b ? 1.0 : 0.0; });
  case Operation::less_equal: return use([](double a, double b) { return a <= b ? 1.0 : 0.0; });
  default: return use([](double a, double b) { return a == b ? 1.0 : 0.0; });
  }
}

} // namespace weir
