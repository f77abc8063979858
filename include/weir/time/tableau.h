#pragma once

#include "weir/base/error.h"

#include <complex>

namespace weir {

/// A diagonally implicit Runge-Kutta method. A stage with a zero on the diagonal is explicit.
struct Tableau
{
  std::string name;
  std::vector<Vector> a; ///< Row i has i + 1 entries.
  Vector b;
  Vector c;
  int order = 0;

  /// b less the weights of an embedded method, and that method's order. Empty if none exists.
  Vector error_weights;
  int embedded_order = 0;

  /// Whether this stands for the `Chebyshev` family, whose stages are chosen for each step.
  bool is_chebyshev = false;

  /// Of an additive method: the matrix for the reactions, which share b and c. Else it is empty.
  std::vector<Vector> reaction_a;

  /// Finds the times and the orders. Without `errors`, it derives an embedding.
  Tableau(std::string method, std::vector<Vector> matrix, Vector weights, Vector errors = {});

  Index stages() const { return size_of(b); }
  bool is_explicit() const;

  /// This method if it has an embedding, or else the same with an explicit stage that gives it one.
  Tableau with_embedding() const;

  /// What one step does to u' = z u / dt.
  std::complex<double> amplification(std::complex<double> z) const;

  /// The paper's condition for bounded stages, mu A X >= 0 and mu A X e <= e with X the inverse of
  /// I + mu A, holds up to this mu: the step over the largest bounded forward Euler step.
  double bounded_stage_limit() const;
};

/// Checks a user's coefficients. Rows may stop at the diagonal.
Tableau custom_tableau(std::vector<Vector> a, const Vector& b, const Origin& a_origin,
                       const Origin& b_origin);

const std::vector<std::string>& method_names();
Tableau named_tableau(const std::string& name);

/// Explicit in the transport, and esdirk4 in the reactions.
Tableau additive_tableau();

} // namespace weir
