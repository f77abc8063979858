#pragma once

#include "weir/base/types.h"

#include <set>

namespace weir {

/// A small sparse matrix in each cell of a run, and its LU factors. All cells share the pattern, so
/// they are eliminated side by side, in an order that keeps the fill low, and without pivoting.
class CellMatrix
{
public:
  /// By row, the columns that it has.
  explicit CellMatrix(const std::vector<std::set<Index>>& pattern);

  /// The unknowns in the order of elimination. The next two are in that numbering, with the fill.
  const std::vector<Index>& order() const { return order_; }
  const std::vector<std::vector<Index>>& pattern() const { return columns_; }
  std::vector<Block>& entries() { return entries_; }

  /// The place of an entry among those.
  Index place_of(Index row, Index column) const;

  /// Replaces the entries J by the factors of I - factor J, and gives the signs of its
  /// determinants.
  void factor(Index count, double factor, Block& signs);

  /// Replaces `b`, which is by unknown, by the solution.
  void solve(Index count, std::vector<Block>& b) const;

private:
  std::vector<Index> order_;
  std::vector<Index> position_; ///< In that.
  std::vector<std::vector<Index>> columns_;
  std::vector<Index> first_;    ///< By row: the place of its first entry,
  std::vector<Index> diagonal_; ///< and of its diagonal.
  std::vector<Block> entries_;
  std::vector<Index> places_; ///< By column, in the row that is being eliminated.
};

} // namespace weir
