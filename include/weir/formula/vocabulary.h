#pragma once

#include "weir/formula/expression.h"

#include <functional>

namespace weir {

/// A function or binary operator as formulas spell it.
struct Callable
{
  std::string name;
  int arguments; ///< 0 for any number.
  std::function<Expression(const std::vector<Expression>&)> build;
};

/// All functions, by their lower-case names, and all binary operators.
const std::vector<Callable>& callables();
const Callable* find_callable(const std::string& name);

} // namespace weir
