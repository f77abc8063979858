#include "weir/solver/linear_solver.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/solver/multigrid.h"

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

#include <numeric>

namespace weir {
namespace {

/// For the calls that fail only if memory runs out. A positive status is a remark.
void check(const int status, const char* task)
{
  if (status < 0)
    throw run_error(fmt::format("Trilinos could not {} (status {}).", task, status));
}

using Columns = std::array<int, 1 + std::tuple_size_v<decltype(CellSides::all)>>;

/// Calls `visit(row, columns, count)` with the global indices of each cell and its neighbours: the
/// cell first, then in the order of its sides. A missing neighbour is the cell itself.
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
      Columns columns;
      columns[0] = static_cast<int>(dofs[i]);
      int count = 1;
      for (const Side& side : mesh.sides(i))
        columns[count++] =
            static_cast<int>(dofs[mesh.is_active(side.neighbour) ? side.neighbour : i]);
      visit(row++, columns, count);
    }
}

Epetra_CrsGraph make_graph(const Mesh& mesh, const Epetra_Map& map)
{
  std::vector<int> lengths(mesh.owned_count() + 1);
  auto length = lengths.begin();
  for (const Run& run : mesh.cells())
    for (Index i = run.first; i < run.end(); ++i)
      *length++ = 1 + mesh.sides(i).count;
  Epetra_CrsGraph graph(Copy, map, lengths.data(), true);
  for_each_row(mesh, map, [&](int /*row*/, Columns columns, const int count) {
    check(graph.InsertGlobalIndices(columns[0], count, columns.data()), "store a row");
  });
  check(graph.FillComplete(), "complete the pattern");
  check(graph.OptimizeStorage(), "pack the pattern");
  return graph;
}

Multigrid::Rows rows_of(const Epetra_CrsMatrix& matrix)
{
  int* starts = nullptr;
  int* columns = nullptr;
  double* values = nullptr;
  check(matrix.ExtractCrsDataPointers(starts, columns, values), "read the matrix");
  Multigrid::Rows rows{
      matrix.RowMap().MinMyGID(), {}, {columns, columns + matrix.NumMyNonzeros()}, values};
  for (int row = 0; row < matrix.NumMyRows(); ++row)
    rows.lengths.push_back(starts[row + 1] - starts[row]);
  for (int& column : rows.columns)
    column = matrix.GCID(column);
  return rows;
}

/// A function in the form that AztecOO takes, as an operator or as a preconditioner.
class MatrixFree final : public Epetra_Operator
{
public:
  MatrixFree(const Epetra_Map& map, const LinearSolver::Operator& apply)
      : map_(&map), apply_(&apply), x_(map.NumMyElements()), product_(x_)
  {
  }

  int Apply(const Epetra_MultiVector& x, Epetra_MultiVector& product) const override
  {
    std::copy_n(x.Values(), x_.size(), x_.begin());
    (*apply_)(x_, product_);
    std::copy(product_.begin(), product_.end(), product.Values());
    return 0;
  }
  int ApplyInverse(const Epetra_MultiVector& b, Epetra_MultiVector& x) const override
  {
    return Apply(b, x);
  }
  int SetUseTranspose(bool /*is_used*/) override { return -1; }
  bool UseTranspose() const override { return false; }
  bool HasNormInf() const override { return false; }
  double NormInf() const override { return 0; }
  const char* Label() const override { return "matrix-free"; }
  const Epetra_Comm& Comm() const override { return map_->Comm(); }
  const Epetra_Map& OperatorDomainMap() const override { return *map_; }
  const Epetra_Map& OperatorRangeMap() const override { return *map_; }

private:
  const Epetra_Map* map_;
  const LinearSolver::Operator* apply_;
  mutable Vector x_;
  mutable Vector product_;
};

} // namespace

struct LinearSolver::Trilinos
{
  explicit Trilinos(const Mesh& mesh)
      : map(-1, static_cast<int>(mesh.owned_count()), 0, communicator),
        matrix(Copy, make_graph(mesh, map)), b(map), x(map), problem(&matrix, &x, &b)
  {
    check(matrix.FillComplete(), "complete the matrix");
    for_each_row(mesh, map, [&](const int row, const Columns& columns, const int count) {
      int length = 0;
      int* stored = nullptr;
      check(matrix.Graph().ExtractMyRowView(row, length, stored), "read a row");
      for (int k = 0; k < count; ++k)
        places.push_back(std::find(stored, stored + length, matrix.LCID(columns[k])) - stored);
    });
  }

  /// Returns whether it succeeded on this rank.
  bool factor(const LinearMethod method, const int dimension)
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
    return !multigrid.emplace(rows_of(matrix), dimension).has_failed();
  }

  /// Returns whether it succeeded.
  bool apply_inverse(const LinearMethod method, const Vector& rhs, Vector& solution)
  {
    if (method == LinearMethod::amg)
      return multigrid->cycle(rhs.data(), solution.data());
    std::copy(rhs.begin(), rhs.end(), b.Values());
    const int status = method == LinearMethod::direct ? klu->Solve() : ilu->ApplyInverse(b, x);
    std::copy_n(x.Values(), solution.size(), solution.begin());
    return status == 0;
  }

  /// From a zero guess. `size` is the largest entry of `rhs`.
  Outcome iterate(AztecOO& krylov, const Vector& rhs, const double size, Vector& solution,
                  const double reduction, const int most_iterations)
  {
    // AztecOO has absolute thresholds, so it gets a right-hand side of size 1.
    assign_scaled(size_of(rhs), 1 / size, rhs.data(), krylov_b.Values());
    check(krylov_x.PutScalar(0), "clear a vector");
    // It counts the bytes of all its Krylov vectors in 32 bits. BiCGStab needs only a few.
    const double columns = parallel::max(matrix.NumMyCols());
    const int vectors = static_cast<int>(std::min(40.0, 0x1p31 / (8 * (columns + 2)) - 1));
    for (const auto& [option, value] :
         {std::pair(AZ_solver, vectors >= 8 ? AZ_gmres : AZ_bicgstab),
          {AZ_kspace, std::max(vectors, 1)},
          {AZ_orthog, reduction > 1e-6 ? AZ_single_classic : AZ_classic},
          {AZ_output, AZ_none},
          {AZ_diagnostics, AZ_none}})
      check(krylov.SetAztecOption(option, value), "set an option");
    const int status = krylov.Iterate(most_iterations, reduction);
    assign_scaled(size_of(solution), size, krylov_x.Values(), solution.data());
    return {krylov.NumIters(), status == 0};
  }

  Epetra_MpiComm communicator{MPI_COMM_WORLD};
  Epetra_Map map;
  Epetra_CrsMatrix matrix;
  std::vector<std::uint8_t> places; ///< Where each entry of `for_each_row` is stored in its row.
  Epetra_Vector b;
  Epetra_Vector x;
  Epetra_Vector krylov_b{map};
  Epetra_Vector krylov_x{map};
  Epetra_LinearProblem problem;
  std::optional<Amesos_Klu> klu;
  std::optional<Ifpack_IlukGraph> ilu_graph;
  std::optional<Ifpack_CrsRiluk> ilu;
  std::optional<Multigrid> multigrid;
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
  row_sizes_.resize(mesh.owned_count());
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
      double others = 0;
      for (const Side& side : mesh.sides(i)) {
        const double given = weight * jacobian.given(side);
        const double taken = weight * jacobian.taken(side);
        diagonal += given;
        others += taken;
        values[*place++] -= taken;
        diffusion += 0.5 * std::min(given, taken);
      }

      // Only flow that enters through an `outflow` face can take this below 1.
      diagonal = std::max(diagonal, 1e-3);
      row_sizes_[row++] = std::max(diagonal, others);
      largest = {std::max(largest[0], diagonal), std::max(largest[1], diffusion)};
      if (std::isnan(diagonal))
        largest[0] = infinity;
    }
  parallel::max(largest.data(), 2);
  largest_diagonal_ = largest[0];
  return largest[1];
}

bool LinearSolver::factor_with(const LinearMethod method)
{
  const Mesh& mesh = balance_->mesh();
  // Multigrid needs cells on every rank, and has nothing to coarsen in a handful.
  chosen_ = method == LinearMethod::amg && parallel::any(mesh.owned_count() < 2) ? LinearMethod::ilu
                                                                                 : method;
  is_factored_ =
      largest_diagonal_ < infinity && !parallel::any(!trilinos_->factor(chosen_, mesh.dimension()));
  return is_factored_;
}

/// The least share of a uniform error that one application removes. Each rank factors its own
/// block, so a flow takes as many applications to cross a few ranks, over which this is the mean.
double LinearSolver::reach_of_ilu()
{
  Trilinos& t = *trilinos_;
  const int applications = std::min(parallel::ranks(), 8);
  Epetra_Vector& error = t.krylov_x;
  check(error.PutScalar(1), "fill a vector");
  bool has_failed = false;
  for (int k = 0; k < applications; ++k) {
    check(t.matrix.Multiply(false, error, t.b), "multiply");
    has_failed = t.ilu->ApplyInverse(t.b, t.x) != 0 || has_failed;
    check(error.Update(-1, t.x, 1), "subtract");
  }
  return (1 - parallel::max(has_failed ? 1 : range_of(error.MyLength(), error.Values()).upper)) /
         applications;
}

bool LinearSolver::choose_and_factor(const double diffusion_number)
{
  const Mesh& mesh = balance_->mesh();
  // A factorisation costs about the cross-section per cell, and is done on one rank.
  const bool is_slender =
      mesh.dimension() == 1 || (mesh.cross_section() <= 32 && mesh.global_count() <= 100'000);
  if ((mesh.dimension() == 1 && parallel::ranks() == 1) || (is_slender && diffusion_number > 10))
    return factor_with(LinearMethod::direct);
  // ILU needs about the square root of one over its reach in iterations, and multigrid costs five.
  // Its reach is 3 over the diffusion number, unless flow carries the change along its sweeps.
  const double least_reach = 1.0 / 30;
  if (diffusion_number < std::max(3 / least_reach, 1e-3 * largest_diagonal_) &&
      factor_with(LinearMethod::ilu) &&
      (largest_diagonal_ * least_reach < 1 || reach_of_ilu() >= least_reach))
    return true;
  return factor_with(is_slender ? LinearMethod::direct : LinearMethod::amg);
}

bool LinearSolver::assemble(const Linearisation& jacobian, const double factor)
{
  if (!trilinos_)
    trilinos_ = std::make_unique<Trilinos>(balance_->mesh());
  const double diffusion_number = fill(jacobian, factor);
  return asked_ == LinearMethod::automatic ? choose_and_factor(diffusion_number)
                                           : factor_with(asked_);
}

void LinearSolver::precondition(const Vector& b, Vector& x)
{
  if (!is_factored_ || !trilinos_->apply_inverse(chosen_, b, x))
    std::fill(x.begin(), x.end(), not_a_number);
}

LinearSolver::Outcome LinearSolver::solve(const Vector& b, Vector& x, const double reduction)
{
  const double size = largest_size(b);
  if (chosen_ == LinearMethod::direct || size == 0 || size == infinity || !is_factored_) {
    precondition(b, x);
    return {1, largest_size(x) < infinity};
  }
  const Operator apply = [&](const Vector& rhs, Vector& result) { precondition(rhs, result); };
  MatrixFree preconditioner(trilinos_->map, apply);
  AztecOO krylov(&trilinos_->matrix, &trilinos_->krylov_x, &trilinos_->krylov_b);
  check(krylov.SetPrecOperator(&preconditioner), "set the preconditioner");
  return trilinos_->iterate(krylov, b, size, x, reduction, 400);
}

LinearSolver::Outcome LinearSolver::solve(const Operator& apply, const Vector& b, Vector& x,
                                          const double reduction, const int most_iterations)
{
  const double size = largest_size(b);
  if (size == 0 || size == infinity) {
    x = b;
    return {0, size == 0};
  }
  MatrixFree product(trilinos_->map, apply);
  AztecOO krylov(&product, &trilinos_->krylov_x, &trilinos_->krylov_b);
  check(krylov.SetAztecOption(AZ_precond, AZ_none), "set an option");
  return trilinos_->iterate(krylov, b, size, x, reduction, most_iterations);
}

double largest_size(const Vector& packed)
{
  return parallel::max(range_of(size_of(packed), packed.data()).magnitude());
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
