#include "weir/solver/multigrid.h"

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <numeric>

namespace weir {

struct Multigrid::Hypre
{
  HYPRE_IJMatrix matrix = nullptr;
  std::array<HYPRE_IJVector, 2> vectors{}; ///< b and x.
  HYPRE_Solver solver = nullptr;
  HYPRE_ParCSRMatrix rows = nullptr;
  std::array<HYPRE_ParVector, 2> values{};
};

// hypre gathers the statuses of all calls in one flag, which is read after the last.
Multigrid::Multigrid(Rows rows, const int dimension)
    : hypre_(std::make_unique<Hypre>()), count_(size_of(rows.lengths))
{
  [[maybe_unused]] static const int once = HYPRE_Init();
  Hypre& h = *hypre_;
  HYPRE_ClearAllErrors();
  const int count = static_cast<int>(count_);
  const int last = rows.first + count - 1;
  std::vector<int> numbers(count);
  std::iota(numbers.begin(), numbers.end(), rows.first);
  std::vector<int> own(count);
  std::vector<int> foreign(count);
  for (Index row = 0, k = 0; row < count; ++row)
    for (const Index end = k + rows.lengths[row]; k < end; ++k)
      ++(rows.first <= rows.columns[k] && rows.columns[k] <= last ? own : foreign)[row];
  HYPRE_IJMatrixCreate(MPI_COMM_WORLD, rows.first, last, rows.first, last, &h.matrix);
  HYPRE_IJMatrixSetObjectType(h.matrix, HYPRE_PARCSR);
  HYPRE_IJMatrixSetDiagOffdSizes(h.matrix, own.data(), foreign.data());
  HYPRE_IJMatrixInitialize(h.matrix);
  HYPRE_IJMatrixSetValues(h.matrix, count, rows.lengths.data(), numbers.data(), rows.columns.data(),
                          rows.values);
  HYPRE_IJMatrixAssemble(h.matrix);
  HYPRE_IJMatrixGetObject(h.matrix, reinterpret_cast<void**>(&h.rows));
  for (const int k : {0, 1}) {
    HYPRE_IJVectorCreate(MPI_COMM_WORLD, rows.first, last, &h.vectors[k]);
    HYPRE_IJVectorSetObjectType(h.vectors[k], HYPRE_PARCSR);
    HYPRE_IJVectorInitialize(h.vectors[k]);
    HYPRE_IJVectorAssemble(h.vectors[k]);
    HYPRE_IJVectorGetObject(h.vectors[k], reinterpret_cast<void**>(&h.values[k]));
  }

  HYPRE_BoomerAMGCreate(&h.solver);
  HYPRE_BoomerAMGSetMaxIter(h.solver, 1);
  HYPRE_BoomerAMGSetTol(h.solver, 0);
  // The manual's advice for each dimension: HMIS coarsening, and extended interpolation from at
  // most four cells.
  HYPRE_BoomerAMGSetStrongThreshold(h.solver, dimension == 3 ? 0.5 : 0.25);
  HYPRE_BoomerAMGSetCoarsenType(h.solver, 10);
  HYPRE_BoomerAMGSetInterpType(h.solver, 6);
  HYPRE_BoomerAMGSetPMaxElmts(h.solver, 4);
  HYPRE_BoomerAMGSetKeepTranspose(h.solver, 1);
  // Symmetric Gauss-Seidel down and up, so that one sweep follows the flow whichever way it runs.
  for (const int leg : {1, 2})
    HYPRE_BoomerAMGSetCycleRelaxType(h.solver, 8, leg);
  HYPRE_BoomerAMGSetup(h.solver, h.rows, h.values[0], h.values[1]);
  has_failed_ = HYPRE_GetError() != 0;
}

Multigrid::~Multigrid()
{
  HYPRE_BoomerAMGDestroy(hypre_->solver);
  for (HYPRE_IJVector vector : hypre_->vectors)
    HYPRE_IJVectorDestroy(vector);
  HYPRE_IJMatrixDestroy(hypre_->matrix);
}

bool Multigrid::cycle(const double* b, double* x) const
{
  const Hypre& h = *hypre_;
  const int count = static_cast<int>(count_);
  HYPRE_ClearAllErrors();
  HYPRE_IJVectorSetValues(h.vectors[0], count, nullptr, b);
  HYPRE_ParVectorSetConstantValues(h.values[1], 0);
  HYPRE_BoomerAMGSolve(h.solver, h.rows, h.values[0], h.values[1]);
  HYPRE_IJVectorGetValues(h.vectors[1], count, nullptr, x);
  return HYPRE_GetError() == 0;
}

} // namespace weir
