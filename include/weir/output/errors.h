#pragma once

#include "weir/problem/problem.h"
#include "weir/space/balance.h"
#include "weir/space/high_order.h"

namespace weir {

struct ErrorNorms
{
  double l1 = 0;
  double l2 = 0;
  double linf = 0;
  /// The paper's norm: L1 of the reconstructed values at the cell centres.
  double e1 = not_a_number;
};

ErrorNorms larger_norms(const ErrorNorms& a, const ErrorNorms& b);

/// The norms of the difference of two cell fields, without `e1`. Collective.
ErrorNorms difference_norms(const Mesh& mesh, const Vector& a, const Vector& b);

/// Against the problem's exact solution at time `t`. Collective.
ErrorNorms error_norms(const Problem& problem, const Mesh& mesh, HighOrderFlux& high_order,
                       Vector& u, const Moment& now);

} // namespace weir
