#include "weir/solver/linear_solver.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

#include <Amesos_Klu.h>
#include <AztecOO.h>
#include <Epetra_CrsMatrix.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_Vector.h>
#include <Ifpack_CrsRiluk.h>
#include <Ifpack_IlukGraph.h>
#include <ml_MultiLevelPreconditioner.h>

namespace weir {
namespace {

/// Calls `visit(row, columns, count)` with the global indices of each cell and its neighbours: the
/// cell first, then below and above in each direction. A missing neighbour is the cell itself.
template <typename Visit>
void for_each_row(const Mesh& mesh, const Visit& visit)
{
  Vector dofs = mesh.zeros();
  unpack(mesh, Vector(mesh.dofs().begin(), mesh.dofs().end()), dofs);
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
  for_each_row(mesh, [&](int /*row*/, std::array<int, 7> columns, const int count) {
    graph.InsertGlobalIndices(columns[0], count, columns.data());
  });
  graph.FillComplete();
  graph.OptimizeStorage();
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
      : map(-1, static_cast<int>(mesh.owned_count()), mesh.dofs().data(), 0, communicator),
        matrix(Copy, make_graph(mesh, map)), b(map), x(map), problem(&matrix, &x, &b)
  {
    matrix.FillComplete();
    for_each_row(mesh, [&](const int row, const std::array<int, 7>& columns, const int count) {
      int length = 0;
      int* stored = nullptr;
      matrix.Graph().ExtractMyRowView(row, length, stored);
      for (int k = 0; k < count; ++k)
        places.push_back(std::find(stored, stored + length, matrix.LCID(columns[k])) - stored);
    });
  }

  void factor(const LinearMethod method)
  {
    if (method == LinearMethod::direct) {
      if (!klu) {
        klu.emplace(problem);
        klu->SymbolicFactorization();
      }
      klu->NumericFactorization();
    } else if (method == LinearMethod::ilu) {
      if (!ilu) {
        ilu_graph.emplace(matrix.Graph(), 0, 0);
        ilu_graph->ConstructFilledGraph();
        ilu.emplace(*ilu_graph);
      }
      ilu->InitValues(matrix);
      ilu->Factor();
    } else {
      multigrid.emplace(matrix, multigrid_settings());
    }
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
double LinearSolver::fill(const Linearisation& jacobian, const double factor, const Vector* fixed)
{
  const Mesh& mesh = balance_->mesh();
  const std::uint8_t* place = trilinos_->places.data();
  std::array<double, 2> largest{1, 0};
  int row = 0;
  for (const Run& run : mesh.cells())
    for (Index i = run.first; i < run.end(); ++i) {
      int length = 0;
      double* values = nullptr;
      trilinos_->matrix.ExtractMyRowView(row++, length, values);
      std::fill_n(values, length, 0);
      const bool is_fixed = fixed != nullptr && (*fixed)[i] != 0;
      const double weight = is_fixed ? 0 : factor * balance_->inverse_capacity(i);
      double& diagonal = values[*place++];
      diagonal = 1 - weight * std::min(jacobian.source[i], 0.0);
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
      diagonal = std::max(diagonal, 1e-3);
      largest = {std::max(largest[0], diagonal), std::max(largest[1], diffusion)};
    }
  parallel::max(largest.data(), 2);
  largest_diagonal_ = largest[0];
  return largest[1];
}

void LinearSolver::assemble(const Linearisation& jacobian, const double factor, const Vector* fixed)
{
  const Mesh& mesh = balance_->mesh();
  if (!trilinos_)
    trilinos_ = std::make_unique<Trilinos>(mesh);
  const double diffusion_number = fill(jacobian, factor, fixed);
  if (asked_ == LinearMethod::automatic) {
    if (mesh.dimension() == 1)
      chosen_ = parallel::ranks() == 1 ? LinearMethod::direct : LinearMethod::ilu;
    else
      chosen_ = diffusion_number > 100 ? LinearMethod::amg : LinearMethod::ilu;
  }
  // Multigrid needs cells on every rank, and has nothing to coarsen in a handful.
  if (chosen_ == LinearMethod::amg && parallel::any(mesh.owned_count() < 2))
    chosen_ = LinearMethod::ilu;
  trilinos_->factor(chosen_);
}

void LinearSolver::precondition(const Vector& b, Vector& x)
{
  std::copy(b.begin(), b.end(), trilinos_->b.Values());
  if (chosen_ == LinearMethod::direct)
    trilinos_->klu->Solve();
  else
    trilinos_->preconditioner(chosen_).ApplyInverse(trilinos_->b, trilinos_->x);
  std::copy_n(trilinos_->x.Values(), x.size(), x.begin());
}

int LinearSolver::solve(const Vector& b, Vector& x, const double reduction)
{
  // AztecOO has absolute thresholds, so it gets a right-hand side of size 1.
  const double size = parallel::max(range_of(size_of(b), b.data()).magnitude());
  if (chosen_ == LinearMethod::direct || size == 0 || size == infinity) {
    precondition(b, x);
    return 1;
  }
  assign_scaled(size_of(b), 1 / size, b.data(), trilinos_->b.Values());
  trilinos_->x.PutScalar(0);
  AztecOO gmres(trilinos_->problem);
  gmres.SetPrecOperator(&trilinos_->preconditioner(chosen_));
  gmres.SetAztecOption(AZ_solver, AZ_gmres);
  gmres.SetAztecOption(AZ_kspace, 40);
  gmres.SetAztecOption(AZ_output, AZ_none);
  gmres.SetAztecOption(AZ_diagnostics, AZ_none);
  gmres.Iterate(400, reduction);
  assign_scaled(size_of(x), size, trilinos_->x.Values(), x.data());
  return gmres.NumIters();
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
