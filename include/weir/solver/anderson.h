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
  void restart() { calls_ = 0; }

  /// Replaces `x` by the next iterate. Collective.
  void advance(Vector& x, const Vector& f);

private:
  using Row = std::array<double, max_depth>;

  Row record(const Vector& x, const Vector& f, int columns);
  Row least_squares(Row products, int columns) const;

  int depth_;
  int calls_ = 0;
  Vector last_f_;
  Vector last_g_; ///< g = x + f
  std::vector<Vector> f_changes_;
  std::vector<Vector> g_changes_;
  std::array<Row, max_depth> gram_{};
};

} // namespace weir
