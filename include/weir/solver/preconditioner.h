#pragma once

#include "weir/solver/linear_solver.h"
#include "weir/solver/multigrid.h"

#include <deal.II/lac/trilinos_sparse_matrix.h>

namespace weir {

/// An approximate inverse of a matrix whose values change, but whose pattern stays.
///
/// This is the one place that calls Epetra. deal.II's wrappers would analyse the pattern anew for
/// each factorisation.
class Preconditioner
{
public:
  /// `ilu_fill` is the level of fill that an incomplete factorisation keeps.
  Preconditioner(const dealii::TrilinosWrappers::SparseMatrix& matrix, int ilu_fill);
  ~Preconditioner();
  Preconditioner(const Preconditioner&) = delete;
  Preconditioner& operator=(const Preconditioner&) = delete;

  /// For the matrix's present values. Both return whether they succeeded on this rank. Collective.
  bool factor(LinearMethod method, int dimension);
  bool apply(const double* b, double* x);

private:
  struct Epetra;

  std::unique_ptr<Epetra> epetra_;
  int ilu_fill_;
  std::optional<Multigrid> multigrid_;
  LinearMethod method_ = LinearMethod::automatic;
};

} // namespace weir
