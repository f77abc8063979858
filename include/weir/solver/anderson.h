#pragma once

#include "weir/base/types.h"

namespace weir {

/// Anderson acceleration of the iteration x <- x + f(x): the next iterate combines the last few so
/// that their f is as small as it can be. On a linear problem it is close to GMRES.
class Anderson
{
public:
  static constexpr int max_depth = 10;

  Anderson(Index size, int depth);

  /// Forgets the earlier iterates.
  void restart() { columns_ = -1; }

  /// Replaces `x` by the next iterate. Collective.
  void advance(Vector& x, const Vector& f);

private:
  using Row = std::array<double, max_depth>;

  void drop_oldest();
  Row append(const Vector& x, const Vector& f);

  int columns_ = -1;         ///< -1 before the first iterate.
  bool has_refused_ = false; ///< Whether the last change was not added.
  Vector last_f_;
  Vector last_g_; ///< g = x + f
  /// The changes in f, from the oldest, are Q R, with orthonormal columns in Q.
  std::vector<Vector> q_;
  std::array<Row, max_depth> r_{}; ///< By column.
  std::vector<Vector> g_changes_;
};

} // namespace weir
