#pragma once

#include "weir/space/balance.h"

#include <memory>

namespace weir {

enum class LinearMethod { automatic, direct, ilu, amg };

/// Solves x - factor * change(J x) = b with Trilinos, where J is a `Linearisation` and `change` is
/// the balance's. Its vectors are *packed*: the owned cells only, in the order of `Mesh::cells()`.
/// Everything is collective.
class LinearSolver
{
public:
  LinearSolver(const Balance& balance, LinearMethod method);
  ~LinearSolver();
  LinearSolver(const LinearSolver&) = delete;
  LinearSolver& operator=(const LinearSolver&) = delete;

  /// Fills the matrix and builds its preconditioner. Cells where `fixed` is nonzero get x = b.
  void assemble(const Linearisation& jacobian, double factor, const Vector* fixed = nullptr);

  /// One application of the preconditioner.
  void precondition(const Vector& b, Vector& x);

  /// GMRES, until the residual has fallen by `reduction`. Returns the number of iterations.
  int solve(const Vector& b, Vector& x, double reduction);

  /// Never `automatic` once assembled.
  LinearMethod method() const { return chosen_; }
  double largest_diagonal() const { return largest_diagonal_; }

private:
  struct Trilinos;

  double fill(const Linearisation& jacobian, double factor, const Vector* fixed);

  const Balance* balance_;
  LinearMethod asked_;
  LinearMethod chosen_;
  double largest_diagonal_ = 1;
  std::unique_ptr<Trilinos> trilinos_;
};

void pack(const Mesh& mesh, const Vector& by_slot, Vector& packed);
void unpack(const Mesh& mesh, const Vector& packed, Vector& by_slot);

} // namespace weir
