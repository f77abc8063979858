#pragma once

#include "weir/base/error.h"

#include <memory>
#include <optional>

namespace weir {

struct Function;
class Field;

/// Variables are numbered. Those from `first_column` on stand for tabulated values.
namespace variable {
inline constexpr int u = 0;
inline constexpr int x = 1; ///< y and z follow.
inline constexpr int t = 4;
inline constexpr int h = 5;
inline constexpr int first_column = 6;
inline constexpr int first_species = 1 << 20; ///< Beyond any number of columns.
} // namespace variable

/// A set of variables, one bit each. All columns share a bit, and so do all species.
using Dependence = unsigned;

namespace on {
constexpr Dependence variable_number(const int number)
{
  return 1U << (number >= variable::first_species ? variable::first_column + 1
                                                  : std::min(number, variable::first_column));
}
constexpr Dependence coordinate(const int direction)
{
  return variable_number(variable::x + direction);
}
inline constexpr Dependence state = variable_number(variable::u);
inline constexpr Dependence position = coordinate(0) | coordinate(1) | coordinate(2);
inline constexpr Dependence time = variable_number(variable::t);
inline constexpr Dependence width = variable_number(variable::h);
inline constexpr Dependence species = variable_number(variable::first_species);
} // namespace on

enum class Operation {
  constant,
  variable,
  field, ///< A table's value at the four arguments, a place and a time.
  function,
  add,
  subtract,
  multiply,
  divide,
  power,
  atan2,
  min,
  max,
  less,
  less_equal,
  equal,
  select, ///< a != 0 ? b : c
};

/// How a field is read between and beyond its points.
struct Sampling
{
  Dependence nearest = 0; ///< The coordinates in which the nearest point is taken.
  bool extrapolate = false;
};

struct Node;

/// An immutable formula tree. Equal subtrees are one object, so comparing two is comparing pointers
/// and a shared subexpression is evaluated once. Building one folds its constants.
class Expression
{
public:
  Expression(double value = 0); // NOLINT(google-explicit-constructor): numbers are expressions

  static Expression of_variable(int number);
  static Expression of_field(std::shared_ptr<const Field> field, Sampling sampling,
                             std::vector<Expression> position);
  static Expression apply(const Function& function, const Expression& argument);
  static Expression apply(Operation operation, std::vector<Expression> arguments);

  /// The same operation on other arguments.
  Expression with(std::vector<Expression> arguments) const;

  const Node* operator->() const { return node_.get(); }
  const Node* get() const { return node_.get(); }
  bool operator==(const Expression& other) const { return node_ == other.node_; }
  bool operator!=(const Expression& other) const { return node_ != other.node_; }

  bool depends(Dependence variables) const;
  bool depends_only(Dependence variables) const { return !depends(~variables); }
  bool may_jump(Dependence variables) const;
  bool is_constant() const { return depends_only(0); }
  bool is(double value) const;

private:
  explicit Expression(Node node);

  std::shared_ptr<const Node> node_;
};

struct Node
{
  Operation operation = Operation::constant;
  double value = 0;
  int variable = 0;
  const Function* function = nullptr;
  std::shared_ptr<const Field> field;
  Sampling sampling;
  std::vector<Expression> arguments;

  Dependence depends = 0;
  Dependence jumps = 0;  ///< The variables in which it may be discontinuous.
  Dependence kinks = 0;  ///< The variables in which its slope may be.
  Dependence traced = 0; ///< Those that it depends on other than through opaque fields.
  int depth = 1;
};

Expression operator+(const Expression& a, const Expression& b);
Expression operator-(const Expression& a, const Expression& b);
Expression operator*(const Expression& a, const Expression& b);
Expression operator/(const Expression& a, const Expression& b);
Expression operator-(const Expression& a);
Expression power(const Expression& a, const Expression& b);
Expression less(const Expression& a, const Expression& b);
Expression equal(const Expression& a, const Expression& b);
Expression select(const Expression& condition, const Expression& a, const Expression& b);
Expression sign(const Expression& a);

/// The distinct nodes of `root`, each after its arguments.
std::vector<Expression> nodes_in_order(const Expression& root);
/// Whether it reads an opaque field that varies in these variables, or with `must_jump` one that
/// jumps in them.
bool has_opaque_field(const Expression& root, Dependence variables, bool must_jump = false);

/// An expression as the user wrote it, for messages about its values.
struct Formula
{
  Expression expression;
  Origin origin;
};

} // namespace weir
