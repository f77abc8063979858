#pragma once

#include "weir/space/balance.h"

#include <memory>

namespace weir {

enum class LinearMethod { automatic, direct, ilu, amg };

/// How the unknowns of one cell act on one another, if it has several.
struct CellCoupling
{
  /// By row, the columns that it has. They include what elimination fills in, and the diagonal.
  std::vector<std::vector<Index>> pattern;
  /// The unknowns are in these units.
  Vector scales;
  /// Gives a run's entries of J, per capacity, in the order of the pattern.
  std::function<const std::vector<Block>&(const Run&)> entries;
};

/// Solves x - factor * change(J x) = b with Trilinos, where J is a `Linearisation` and `change` is
/// the balance's. Its vectors are *packed*: the owned cells only, in the order of `Mesh::cells()`.
/// A cell's several unknowns follow one another. Everything is collective.
class LinearSolver
{
public:
  LinearSolver(const Balance& balance, LinearMethod method);
  LinearSolver(std::vector<const Balance*> balances, const CellCoupling* coupling,
               LinearMethod method);
  ~LinearSolver();
  LinearSolver(const LinearSolver&) = delete;
  LinearSolver& operator=(const LinearSolver&) = delete;

  /// Fills the matrix and builds its preconditioner. Returns false if that broke down.
  [[nodiscard]] bool assemble(const Linearisation& jacobian, const double factor)
  {
    return assemble(&jacobian, factor);
  }
  /// With one for each unknown of a cell.
  [[nodiscard]] bool assemble(const Linearisation* jacobians, double factor);

  /// One application of the preconditioner. Gives NaN if it fails.
  void precondition(const double* b, double* x);

  struct Outcome
  {
    int iterations;
    bool has_converged;
  };
  /// GMRES, until the residual has fallen by `reduction`.
  [[nodiscard]] Outcome solve(const Vector& b, Vector& x, double reduction);

  /// GMRES on another operator than the matrix, with no preconditioner but what that includes.
  using Product = std::function<void(const double* x, double* result)>;
  [[nodiscard]] Outcome solve(const Product& apply, const Vector& b, Vector& x, double reduction,
                              int most_iterations);

  /// Measured, in the units of `FluxFunction::cost`.
  struct Costs
  {
    double set_up;
    double application;
  };
  Costs costs() const;
  /// By row, without the coupling: its diagonal, or the sum of its other entries' sizes if that is
  /// larger.
  const Vector& row_sizes() const { return row_sizes_; }
  double largest_diagonal() const { return largest_diagonal_; }

private:
  struct Trilinos;

  const Mesh& mesh() const { return balances_[0]->mesh(); }
  std::array<double, 2> fill(const Linearisation* jacobians, double factor);
  void add_coupling(double factor);
  bool factor_with(LinearMethod method);
  double reach_of_ilu();
  bool choose_and_factor(double mean_diffusion, double most_diffusion);

  std::vector<const Balance*> balances_;
  const CellCoupling* coupling_;
  LinearMethod asked_;
  LinearMethod chosen_;
  Vector row_sizes_;
  double largest_diagonal_ = 1;
  bool is_factored_ = false;
  std::unique_ptr<Trilinos> trilinos_;
};

/// Over all ranks; infinite if an entry is not finite.
double largest_size(const Vector& packed);
void pack(const Mesh& mesh, const Vector& by_slot, Vector& packed);
void unpack(const Mesh& mesh, const Vector& packed, Vector& by_slot);

} // namespace weir
