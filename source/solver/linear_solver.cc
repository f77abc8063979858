#include "weir/solver/linear_solver.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

// Before Trilinos, which opens a namespace that hides one of its names.
#include <fmt/format.h>

#include <Amesos_Klu.h>
#include <AztecOO.h>
#include <Epetra_CrsMatrix.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_Vector.h>
#include <Ifpack_CrsRiluk.h>
#include <Ifpack_IlukGraph.h>

#include <ml_MultiLevelPreconditioner.h>
#include <numeric>

namespace weir {
namespace {

/// For the calls that fail only if memory runs out. A positive status is a remark.
void check(const int status, const char* task)
{
  if (status < 0)
    throw run_error(fmt::format("Trilinos could not {} (status {}).", task, status));
}

/// Calls `visit(row, columns, count)` with the global indices of each cell and its neighbours: the
/// cell first, then below and above in each direction. A missing neighbour is the cell itself.
template <typename Visit>
void for_each_row(const Mesh& mesh, const Epetra_Map& map, const Visit& visit)
{
  Vector dofs = mesh.zeros();
  Vector numbers(mesh.owned_count());
  std::iota(numbers.begin(), numbers.end(), map.MinMyGID());
  unpack(mesh, numbers, dofs);
  mesh.update_rim(dofs);
  int row = 0;
  for (const Run& run : mesh.cells())
    for (Index i = run.first; i < run.end(); ++i) {
      std::array<int, 7> columns{static_cast<int>(dofs[i])};
      int count = 1;
      for (int d = 0; d < mesh.dimension(); ++d)
        for (const Index j : {i - run.stride[d], i + run.stride[d]})
          columns[count++] = static_cast<int>(dofs[mesh.is_active(j) ? j : i]);
      visit(row++, columns, count);
    }
}

Epetra_CrsGraph make_graph(const Mesh& mesh, const Epetra_Map& map)
{
  Epetra_CrsGraph graph(Copy, map, 2 * mesh.dimension() + 1, true);
  for_each_row(mesh, map, [&](int /*row*/, std::array<int, 7> columns, const int count) {
    check(graph.InsertGlobalIndices(columns[0], count, columns.data()), "store a row");
  });
  check(graph.FillComplete(), "complete the pattern");
  check(graph.OptimizeStorage(), "pack the pattern");
  return graph;
}

Teuchos::ParameterList multigrid_settings()
{
  Teuchos::ParameterList settings;
  ML_Epetra::SetDefaults("SA", settings);
  settings.set("ML output", 0);
  settings.set("aggregation: type", "Uncoupled");
  settings.set("aggregation: threshold", 0.05);
  settings.set("eigen-analysis: type", "Anorm"); // the others start from random vectors
  settings.set("smoother: type", "symmetric Gauss-Seidel");
  settings.set("smoother: sweeps", 1);
  settings.set("coarse: max size", 400);
  return settings;
}

} // namespace

struct LinearSolver::Trilinos
{
  explicit Trilinos(const Mesh& mesh)
      : map(-1, static_cast<int>(mesh.owned_count()), 0, communicator),
        matrix(Copy, make_graph(mesh, map)), b(map), x(map), problem(&matrix, &x, &b)
  {
    check(matrix.FillComplete(), "complete the matrix");
    for_each_row(mesh, map, [&](const int row, const std::array<int, 7>& columns, const int count) {
      int length = 0;
      int* stored = nullptr;
      check(matrix.Graph().ExtractMyRowView(row, length, stored), "read a row");
      for (int k = 0; k < count; ++k)
        places.push_back(std::find(stored, stored + length, matrix.LCID(columns[k])) - stored);
    });
  }

  /// Returns whether it succeeded on this rank.
  bool factor(const LinearMethod method)
  {
    if (method == LinearMethod::direct) {
      if (!klu) {
        klu.emplace(problem);
        check(klu->SymbolicFactorization(), "order the matrix");
      }
      return klu->NumericFactorization() == 0;
    }
    if (method == LinearMethod::ilu) {
      if (!ilu) {
        ilu_graph.emplace(matrix.Graph(), 0, 0);
        check(ilu_graph->ConstructFilledGraph(), "lay out the factors");
        ilu.emplace(*ilu_graph);
      }
      return ilu->InitValues(matrix) >= 0 && ilu->Factor() >= 0;
    }
    return multigrid.emplace(matrix, multigrid_settings(), false).ComputePreconditioner() == 0;
  }

  Epetra_Operator& preconditioner(const LinearMethod method)
  {
    return method == LinearMethod::ilu ? static_cast<Epetra_Operator&>(*ilu) : *multigrid;
  }

  Epetra_MpiComm communicator{MPI_COMM_WORLD};
  Epetra_Map map;
  Epetra_CrsMatrix matrix;
  std::vector<std::uint8_t> places; ///< Where each entry of `for_each_row` is stored in its row.
  Epetra_Vector b;
  Epetra_Vector x;
  Epetra_LinearProblem problem;
  std::optional<Amesos_Klu> klu;
  std::optional<Ifpack_IlukGraph> ilu_graph;
  std::optional<Ifpack_CrsRiluk> ilu;
  std::optional<ML_Epetra::MultiLevelPreconditioner> multigrid;
};

LinearSolver::LinearSolver(const Balance& balance, const LinearMethod method)
    : balance_(&balance), asked_(method), chosen_(method)
{
}

LinearSolver::~LinearSolver() = default;

/// Returns the largest diffusion number: the part of the coupling that goes both ways.
double LinearSolver::fill(const Linearisation& jacobian, const double factor)
{
  const Mesh& mesh = balance_->mesh();
  const std::uint8_t* place = trilinos_->places.data();
  std::array<double, 2> largest{1, 0};
  diagonal_.resize(mesh.owned_count());
  int row = 0;
  for (const Run& run : mesh.cells())
    for (Index i = run.first; i < run.end(); ++i) {
      int length = 0;
      double* values = nullptr;
      check(trilinos_->matrix.ExtractMyRowView(row, length, values), "fill a row");
      std::fill_n(values, length, 0);
      const double weight = factor * balance_->inverse_capacity(i) *
                            (jacobian.freedom.empty() ? 1 : jacobian.freedom[i]);
      double& diagonal = values[*place++];
      diagonal = 1 - factor * balance_->inverse_capacity(i) * std::min(jacobian.source[i], 0.0);
      double diffusion = 0;
      for (int d = 0; d < mesh.dimension(); ++d) {
        const double w = weight * mesh.area_per_volume(d);
        const Index up = i + run.stride[d];
        diagonal += w * (jacobian.by_lower[d][up] - jacobian.by_upper[d][i]);
        values[*place++] -= w * jacobian.by_lower[d][i];
        values[*place++] += w * jacobian.by_upper[d][up];
        diffusion += w * std::min(jacobian.by_lower[d][i], -jacobian.by_upper[d][i]);
      }
      // Only flow that enters through an `outflow` face can take this below 1.
      diagonal_[row++] = diagonal = std::max(diagonal, 1e-3);
      largest = {std::isnan(diagonal) ? infinity : std::max(largest[0], diagonal),
                 std::max(largest[1], diffusion)};
    }
  parallel::max(largest.data(), 2);
  largest_diagonal_ = largest[0];
  return largest[1];
}

bool LinearSolver::assemble(const Linearisation& jacobian, const double factor)
{
  const Mesh& mesh = balance_->mesh();
  if (!trilinos_)
    trilinos_ = std::make_unique<Trilinos>(mesh);
  const double diffusion_number = fill(jacobian, factor);
  if (asked_ == LinearMethod::automatic) {
    if (mesh.dimension() == 1)
      chosen_ = parallel::ranks() == 1 ? LinearMethod::direct : LinearMethod::ilu;
    else
      chosen_ = diffusion_number > 100 ? LinearMethod::amg : LinearMethod::ilu;
  }
  // Multigrid needs cells on every rank, and has nothing to coarsen in a handful.
  if (chosen_ == LinearMethod::amg && parallel::any(mesh.owned_count() < 2))
    chosen_ = LinearMethod::ilu;
  is_factored_ = largest_diagonal_ < infinity && !parallel::any(!trilinos_->factor(chosen_));
  return is_factored_;
}

void LinearSolver::precondition(const Vector& b, Vector& x)
{
  std::copy(b.begin(), b.end(), trilinos_->b.Values());
  const int status =
      !is_factored_ ? -1
      : chosen_ == LinearMethod::direct
          ? trilinos_->klu->Solve()
          : trilinos_->preconditioner(chosen_).ApplyInverse(trilinos_->b, trilinos_->x);
  if (status == 0)
    std::copy_n(trilinos_->x.Values(), x.size(), x.begin());
  else
    std::fill(x.begin(), x.end(), not_a_number);
}

LinearSolver::Outcome LinearSolver::solve(const Vector& b, Vector& x, const double reduction)
{
  // AztecOO has absolute thresholds, so it gets a right-hand side of size 1.
  const double size = parallel::max(range_of(size_of(b), b.data()).magnitude());
  if (chosen_ == LinearMethod::direct || size == 0 || size == infinity || !is_factored_) {
    precondition(b, x);
    return {1, !parallel::any(!all_finite(size_of(x), x.data()))};
  }
  assign_scaled(size_of(b), 1 / size, b.data(), trilinos_->b.Values());
  check(trilinos_->x.PutScalar(0), "clear a vector");

  // AztecOO counts the bytes of all its Krylov vectors in 32 bits. BiCGStab needs only a few.
  const double columns = parallel::max(trilinos_->matrix.NumMyCols());
  const int vectors = static_cast<int>(std::min(40.0, 0x1p31 / (8 * (columns + 2)) - 1));
  AztecOO krylov(trilinos_->problem);
  check(krylov.SetPrecOperator(&trilinos_->preconditioner(chosen_)), "set the preconditioner");
  for (const auto& [option, value] : {std::pair(AZ_solver, vectors >= 8 ? AZ_gmres : AZ_bicgstab),
                                      {AZ_kspace, std::max(vectors, 1)},
                                      {AZ_output, AZ_none},
                                      {AZ_diagnostics, AZ_none}})
    check(krylov.SetAztecOption(option, value), "set an option");
  const int status = krylov.Iterate(400, reduction);
  assign_scaled(size_of(x), size, trilinos_->x.Values(), x.data());
  return {krylov.NumIters(), status == 0};
}

void pack(const Mesh& mesh, const Vector& by_slot, Vector& packed)
{
  auto next = packed.begin();
  for (const Run& run : mesh.cells())
    next = std::copy_n(&by_slot[run.first], run.count, next);
}

void unpack(const Mesh& mesh, const Vector& packed, Vector& by_slot)
{
  const double* next = packed.data();
  for (const Run& run : mesh.cells()) {
    std::copy_n(next, run.count, &by_slot[run.first]);
    next += run.count;
  }
}

} // namespace weir
