#pragma once

#include "weir/formula/expression.h"

#include <functional>

namespace weir {

/// Rebuilds `root` from the leaves up. `change` sees each node with its arguments rebuilt.
Expression rewritten(const Expression& root,
                     const std::function<Expression(const Expression&)>& change);

Expression substituted(const Expression& root, int variable, const Expression& replacement);

/// The derivative with respect to u, away from jumps.
Expression state_derivative(const Expression& root);

/// Whether the expression is a(x,t) u + b(x,t).
bool is_affine_in_state(const Expression& root);

/// A product of a factor in some variables and a factor in the others.
struct Term
{
  Expression inside;
  Expression outside;
};

/// Writes `root` as a short sum of terms whose `inside` depends only on `variables` and whose
/// `outside` on none of them, if its form allows that. No two terms have the same `outside`.
std::optional<std::vector<Term>> separated(const Expression& root, Dependence variables);

/// False only if the expression is sure to be finite at every u of ordinary size.
bool has_restricted_states(const Expression& root);

/// The largest subexpressions that depend on some of `wanted`, and on nothing but `allowed`.
std::vector<Expression> largest_parts(const Expression& root, Dependence wanted,
                                      Dependence allowed);

/// The same formula, but an argument that only round-off has taken out of its function's domain,
/// as in sqrt(1 - 0.6/0.6), counts as on the edge of it.
Expression forgiving_round_off(const Expression& root);

} // namespace weir
