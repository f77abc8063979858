#pragma once

#include "weir/formula/program.h"

namespace weir {

struct CellValues;

/// The times of the tables in `root`, if it is linear in t between them.
std::optional<Vector> linear_between(const Expression& root);

/// Whether it is constant in time between jumps, provided that the velocity is.
bool is_stepwise(const Expression& root);

/// Whether it reads a field that the run changes.
bool is_live(const Expression& root);

/// Tells when a table of some formulas is out of date.
class Revision
{
public:
  explicit Revision(const std::vector<Expression>& formulas);

  /// Whether they may differ from what they were at the last call. True at the first.
  bool has_changed(double t);

private:
  std::vector<Program> signals_; ///< The functions of time alone that decide them.
  std::vector<const CellValues*> fields_;
  Vector last_;
  bool is_new_ = true;
};

} // namespace weir
