#pragma once

#include "weir/formula/expression.h"

#include <memory>

namespace weir {

/// The values of all variables at one point.
struct Arguments
{
  double u = 0;
  Point x{};
  double t = 0;
  double h = 0;
};

/// An expression's nodes in the order of evaluation, each with the positions of its arguments.
struct Tape
{
  struct Entry
  {
    Expression node;
    std::array<Index, 4> arguments{};
  };

  explicit Tape(const Expression& root);

  std::vector<Entry> entries;
};

/// Evaluates an expression, at one point or on a block of points with vector instructions.
/// What depends on time alone is computed once for each time. Round-off at the edge of a
/// function's domain gives no NaN.
class Program
{
public:
  explicit Program(const Expression& expression) : Program(expression, true) {}
  Program(Program&&) = default; // A copy would point into the original's registers.
  Program& operator=(Program&&) = default;

  double operator()(const Arguments& arguments) const;

  /// `inputs[v]` points at `count` values of variable number v. Unused ones and t are not read.
  void evaluate(double t, const double* const* inputs, Index count, double* results) const;

  /// For an expression in u alone.
  void evaluate(const double* u, const Index count, double* results) const
  {
    evaluate(0, &u, count, results);
  }

private:
  Program(const Expression& expression, bool forgives);
  void evaluate_strictly(double t, const double* const* inputs, Index count, double* results) const;
  double scalar_value(const Tape::Entry& entry, const Arguments& arguments) const;
  void assign_registers();
  void set_time(double t) const;
  void execute(const Tape::Entry& entry, Index count, double* result) const;

  Tape tape_;
  std::vector<Index> register_of_; ///< By tape position; -1 for values that no block reads.
  std::vector<Index> varying_;     ///< The tape positions that differ from point to point.
  bool depends_on_time_;
  std::unique_ptr<Program> forgiving_; ///< For the points that give NaN; null if it is the same.
  mutable std::optional<double> time_;
  mutable Vector scalars_;
  mutable std::vector<const double*> values_; ///< Where each tape position's block is.
  mutable std::vector<Block> registers_;
};

/// The value at one point, for occasional use.
double evaluate(const Expression& expression, const Arguments& arguments);

} // namespace weir
