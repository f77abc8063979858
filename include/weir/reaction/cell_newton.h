#pragma once

#include "weir/reaction/mechanism.h"

namespace weir {

/// Solves y = known + factor * y' for the reactions alone, in each cell by itself. A cell's result
/// does not depend on the others in its run. Nothing here communicates.
class CellNewton
{
public:
  explicit CellNewton(std::vector<Quantity*> species);

  struct Equation
  {
    double t;
    double factor;
    const Fields& known;
  };

  /// From the guess in `y`. `rates`, by reaction and slot, get those that go with the result.
  /// Returns false if a cell fails, or grows too fast for so long a stage.
  bool solve(Mechanism& mechanism, const Equation& equation, const Run& run, const Fields& y,
             std::vector<Vector>& rates);

private:
  void find_residuals(Mechanism& mechanism, const Equation& equation, const Run& run,
                      const Fields& y, const std::vector<Block>& rates);
  void judge_changes(const Run& run, const Fields& y);
  void move(const Mechanism& mechanism, const Run& run, const double* is_open,
            const Fields& y) const;

  std::vector<Quantity*> species_;
  std::vector<Block> changes_; ///< By species: the residual, and then Newton's correction.
  /// By cell: how far it is from the solution. Up to 1 it is there.
  Block distances_{};
};

} // namespace weir
