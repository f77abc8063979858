#include "weir/solver/linear_solver.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/solver/preconditioner.h"

#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/solver_gmres.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>

#include <numeric>

namespace weir {

namespace {

namespace wrappers = dealii::TrilinosWrappers;
using Dof = dealii::types::global_dof_index;
using Distributed = dealii::LinearAlgebra::distributed::Vector<double>;
constexpr std::size_t longest_row = 1 + std::tuple_size_v<decltype(CellSides::all)>;

/// Of GMRES: the vectors that it keeps between restarts, and the iterations on a matrix.
constexpr int krylov_vectors = 40;
constexpr int most_matrix_iterations = 10 * krylov_vectors;

/// A function in the form that deal.II's solvers take.
template <typename Apply>
struct AsMatrix
{
  Apply apply;
  void vmult(Distributed& result, const Distributed& x) const { apply(x.begin(), result.begin()); }
};
template <typename Apply>
AsMatrix(Apply) -> AsMatrix<Apply>;

/// The numbers of one of a cell's `count` unknowns, and then of its neighbours' in the order of its
/// sides. A missing neighbour is the cell itself.
std::array<Dof, longest_row> columns_of(const Mesh& mesh, const Vector& dofs, const Index cell,
                                        const CellSides& sides, const Index unknown,
                                        const Index count)
{
  const auto dof = [&](const Index slot) {
    return static_cast<Dof>(static_cast<Index>(dofs[slot]) * count + unknown);
  };
  std::array<Dof, longest_row> columns;
  columns[0] = dof(cell);
  for (int k = 0; k < sides.count; ++k)
    columns[k + 1] = dof(mesh.is_active(sides.all[k].neighbour) ? sides.all[k].neighbour : cell);
  return columns;
}

wrappers::SparsityPattern pattern_of(const Mesh& mesh, const Vector& dofs,
                                     const dealii::IndexSet& owned, const CellCoupling* coupling)
{
  const Index count = coupling != nullptr ? size_of(coupling->pattern) : 1;
  // deal.II refuses any room for a rank without rows.
  wrappers::SparsityPattern pattern(
      owned, MPI_COMM_WORLD,
      mesh.owned_count() > 0 ? std::min<Index>(count, 8) + Index{2} * mesh.dimension() : 0);
  std::vector<Dof> row;
  for (const Run& run : mesh.cells())
    for (Index i = run.first; i < run.end(); ++i) {
      const CellSides sides = mesh.sides(i);
      for (Index unknown = 0; unknown < count; ++unknown) {
        const std::array<Dof, longest_row> columns =
            columns_of(mesh, dofs, i, sides, unknown, count);
        row.assign(columns.begin(), columns.begin() + 1 + sides.count);
        if (coupling != nullptr)
          for (const Index other : coupling->pattern[unknown])
            row.push_back(static_cast<Dof>(columns[0] + other - unknown));
        pattern.add_entries(columns[0], row.begin(), row.end());
      }
    }
  pattern.compress();
  return pattern;
}

dealii::IndexSet owned_dofs(const Mesh& mesh, const Index count)
{
  dealii::IndexSet owned(count * mesh.global_count());
  owned.add_range(count * mesh.first_dof(), count * (mesh.first_dof() + mesh.owned_count()));
  return owned;
}

} // namespace

struct LinearSolver::Trilinos
{
  // Where reactions are fast, one species' transport reaches another only through the first fill.
  Trilinos(const Mesh& mesh, const Index count, const CellCoupling* coupling)
      : dofs(mesh.dofs()), owned(owned_dofs(mesh, count)),
        matrix(pattern_of(mesh, dofs, owned, coupling)), preconditioner(matrix, count > 1 ? 1 : 0),
        b(owned, MPI_COMM_WORLD), x(b)
  {
  }

  /// From a zero guess. `size` is the largest entry of `rhs`.
  template <typename Matrix, typename Inverse>
  Outcome iterate(const Matrix& apply, const Inverse& inverse, const Vector& rhs, const double size,
                  Vector& solution, const double reduction, const int most_iterations)
  {
    // Scaled, so that no square overflows or vanishes.
    assign_scaled(size_of(rhs), 1 / size, rhs.data(), b.begin());
    x = 0;
    dealii::SolverControl control(most_iterations, reduction * b.l2_norm(), false, false);
    dealii::PrimitiveVectorMemory<Distributed> memory;
    using Gmres = dealii::SolverGMRES<Distributed>;
    try {
      Gmres(control, memory, Gmres::AdditionalData(krylov_vectors + 2, true))
          .solve(apply, x, b, inverse);
    } catch (const dealii::SolverControl::NoConvergence&) {
      // The outcome says so, and the last iterate may still help.
    }
    assign_scaled(size_of(solution), size, x.begin(), solution.data());
    return {static_cast<int>(control.last_step()),
            control.last_check() == dealii::SolverControl::success};
  }

  Vector dofs;
  dealii::IndexSet owned;
  wrappers::SparseMatrix matrix;
  Preconditioner preconditioner;
  Distributed b;
  Distributed x;
};

LinearSolver::LinearSolver(const Balance& balance, const LinearMethod method)
    : LinearSolver({&balance}, nullptr, method)
{
}

LinearSolver::LinearSolver(std::vector<const Balance*> balances, const CellCoupling* coupling,
                           const LinearMethod method)
    : balances_(std::move(balances)), coupling_(coupling), asked_(method), chosen_(method)
{
}

LinearSolver::~LinearSolver() = default;

LinearSolver::Costs LinearSolver::costs() const
{
  const double fill = std::sqrt(mesh().cross_section());
  if (chosen_ == LinearMethod::direct)
    return {40 * fill, 2 * fill};
  return chosen_ == LinearMethod::ilu ? Costs{60, 2} : Costs{250, 14};
}

/// Returns the mean and the largest diffusion number: the part of the coupling that goes both ways.
std::array<double, 2> LinearSolver::fill(const Linearisation* jacobians, const double factor)
{
  const Index count = size_of(balances_);
  std::array<double, 2> largest{1, 0};
  double sum = 0;
  row_sizes_.clear();
  trilinos_->matrix = 0;
  const auto fill_row = [&](const Index i, const CellSides& sides, const Index unknown) {
    const Linearisation& jacobian = jacobians[unknown];
    const std::array<Dof, longest_row> columns =
        columns_of(mesh(), trilinos_->dofs, i, sides, unknown, count);
    std::array<double, longest_row> values;
    const double per_capacity = factor * balances_[unknown]->inverse_capacity(i);
    const double weight = per_capacity * (jacobian.retention.empty() ? 1 : jacobian.retention[i]);
    double diagonal = 1 - per_capacity * std::min(jacobian.source[i], 0.0);
    double diffusion = 0;
    double others = 0;
    for (int k = 0; k < sides.count; ++k) {
      const double given = weight * jacobian.given(sides.all[k]);
      const double taken = weight * jacobian.taken(sides.all[k]);
      values[k + 1] = columns[k + 1] == columns[0] ? 0 : -taken;
      diagonal += given - (taken + values[k + 1]);
      others += taken;
      diffusion += 0.5 * std::min(given, taken);
    }
    // Only flow that enters through an `outflow` face can take this below 1.
    values[0] = diagonal = std::max(diagonal, 1e-3);
    trilinos_->matrix.add(columns[0], 1 + sides.count, columns.data(), values.data(), false);
    row_sizes_.push_back(std::max(diagonal, others));
    largest = {std::max(largest[0], diagonal), std::max(largest[1], diffusion)};
    sum += diffusion;
    if (std::isnan(diagonal))
      largest[0] = infinity;
  };
  for (const Run& run : mesh().cells())
    for (Index i = run.first; i < run.end(); ++i) {
      const CellSides sides = mesh().sides(i);
      for (Index unknown = 0; unknown < count; ++unknown)
        fill_row(i, sides, unknown);
    }
  if (coupling_ != nullptr)
    add_coupling(factor);
  trilinos_->matrix.compress(dealii::VectorOperation::add);
  parallel::max(largest.data(), 2);
  largest_diagonal_ = largest[0];
  return {parallel::sum(sum) / static_cast<double>(count * mesh().global_count()), largest[1]};
}

void LinearSolver::add_coupling(const double factor)
{
  const Index count = size_of(balances_);
  std::vector<Dof> columns;
  Vector values;

  for (const Run& run : mesh().cells()) {
    const std::vector<Block>& entries = coupling_->entries(run);
    for (Index k = 0; k < run.count; ++k) {
      const Index first = static_cast<Index>(trilinos_->dofs[run.first + k]) * count;
      auto entry = entries.begin();
      for (Index row = 0; row < count; ++row) {
        columns.clear();
        values.clear();
        for (const Index column : coupling_->pattern[row]) {
          columns.push_back(static_cast<Dof>(first + column));
          values.push_back(-factor * (*entry++)[k] * coupling_->scales[column] /
                           coupling_->scales[row]);
        }
        trilinos_->matrix.add(static_cast<Dof>(first + row), columns.size(), columns.data(),
                              values.data(), false);
      }
    }
  }
}

bool LinearSolver::factor_with(const LinearMethod method)
{
  const Mesh& mesh = this->mesh();
  // Multigrid needs cells on every rank, and has nothing to coarsen in a handful.
  chosen_ = method == LinearMethod::amg && parallel::any(mesh.owned_count() < 2) ? LinearMethod::ilu
                                                                                 : method;
  is_factored_ = largest_diagonal_ < infinity &&
                 !parallel::any(!trilinos_->preconditioner.factor(chosen_, mesh.dimension()));
  return is_factored_;
}

/// The least share of a uniform error that one application removes. Each rank factors its own
/// block, so a flow takes as many applications to cross a few ranks, over which this is the mean.
double LinearSolver::reach_of_ilu()
{
  const int applications = std::min(parallel::ranks(), 8);
  Distributed& error = trilinos_->x;
  Distributed& correction = trilinos_->b;
  error = 1;
  for (int k = 0; k < applications; ++k) {
    trilinos_->matrix.vmult(correction, error);
    precondition(correction.begin(), correction.begin());
    error -= correction;
  }
  return (1 - parallel::max(range_of(size_of(row_sizes_), error.begin()).upper)) / applications;
}

bool LinearSolver::choose_and_factor(const double mean_diffusion, const double most_diffusion)
{
  const Mesh& mesh = this->mesh();
  // A factorisation costs about the cross-section per cell, and is done on one rank.
  const bool is_slender =
      mesh.dimension() == 1 || (mesh.cross_section() <= 32 && mesh.global_count() <= 100'000);
  if ((mesh.dimension() == 1 && parallel::ranks() == 1) || (is_slender && most_diffusion > 10))
    return factor_with(LinearMethod::direct);
  // ILU needs about the square root of one over its reach in iterations, and multigrid costs five.
  // Its reach is 3 over the diffusion number, unless flow carries the change along its sweeps. A
  // few stiff cells, as around a well, do not lower it.
  const double least_reach = 1.0 / 30;
  if (mean_diffusion < std::max(3 / least_reach, 1e-3 * largest_diagonal_) &&
      factor_with(LinearMethod::ilu) &&
      (largest_diagonal_ * least_reach < 1 || reach_of_ilu() >= least_reach))
    return true;
  if (coupling_ == nullptr)
    return factor_with(is_slender ? LinearMethod::direct : LinearMethod::amg);
  // Multigrid's smoother treats one unknown at a time, which fast reactions defeat. A factorisation
  // is taken while its band would fit in about 2 GB.
  const double band = square(static_cast<double>(balances_.size())) *
                      static_cast<double>(mesh.cross_section() * mesh.global_count());
  return factor_with(band < 1e8 ? LinearMethod::direct : LinearMethod::ilu);
}

bool LinearSolver::assemble(const Linearisation* jacobians, const double factor)
{
  if (!trilinos_)
    trilinos_ = std::make_unique<Trilinos>(mesh(), size_of(balances_), coupling_);
  const auto [mean_diffusion, most_diffusion] = fill(jacobians, factor);
  return asked_ == LinearMethod::automatic ? choose_and_factor(mean_diffusion, most_diffusion)
                                           : factor_with(asked_);
}

void LinearSolver::precondition(const double* b, double* x)
{
  if (!is_factored_ || !trilinos_->preconditioner.apply(b, x))
    std::fill_n(x, row_sizes_.size(), not_a_number);
}

LinearSolver::Outcome LinearSolver::solve(const Vector& b, Vector& x, const double reduction)
{
  const double size = largest_size(b);
  if (chosen_ == LinearMethod::direct || size == 0 || size == infinity || !is_factored_) {
    precondition(b.data(), x.data());
    return {1, largest_size(x) < infinity};
  }
  const AsMatrix inverse{[&](const double* rhs, double* result) { precondition(rhs, result); }};
  return trilinos_->iterate(trilinos_->matrix, inverse, b, size, x, reduction,
                            most_matrix_iterations);
}

LinearSolver::Outcome LinearSolver::solve(const Product& apply, const Vector& b, Vector& x,
                                          const double reduction, const int most_iterations)
{
  const double size = largest_size(b);
  if (size == 0 || size == infinity) {
    x = b;
    return {0, size == 0};
  }
  const AsMatrix identity{
      [&](const double* rhs, double* result) { std::copy_n(rhs, b.size(), result); }};
  return trilinos_->iterate(AsMatrix{apply}, identity, b, size, x, reduction, most_iterations);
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
