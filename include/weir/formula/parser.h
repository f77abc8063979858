#pragma once

#include "weir/formula/expression.h"

#include <map>

namespace weir {

/// The names that a formula may use besides the variables and `pi`: constants and fields.
struct Scope
{
  std::map<std::string, Expression> names;
  /// Names that exist but cannot be used, each with the error that using it gives.
  std::map<std::string, Failure> broken;
  int dimension = 3;

  /// Adds a name. Throws if it is no identifier or is taken.
  void define(const std::string& name, const Expression& value, const Origin& origin);
};

/// Parses `text`, which may use only the `allowed` variables.
Formula parse_formula(const std::string& text, const Scope& scope, Dependence allowed,
                      const Origin& origin);

/// Parses a constant expression with a finite value.
double parse_number(const std::string& text, const Scope& scope, const Origin& origin);

} // namespace weir
