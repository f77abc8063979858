#include "weir/solver/preconditioner.h"

#include <Amesos_Klu.h>
#include <Epetra_LinearProblem.h>
#include <Epetra_Vector.h>
#include <Ifpack_CrsRiluk.h>
#include <Ifpack_IlukGraph.h>

namespace weir {

namespace {

/// For the calls that fail only if memory runs out. A positive status is a remark.
void check(const int status, const char* task)
{
  if (status < 0)
    throw run_error(std::string("Trilinos could not ") + task + " (status " +
                    std::to_string(status) + ").");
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

/// A factor with a unit diagonal, without the zeros that Ifpack keeps. Upwinding makes half of the
/// entries zero.
class Triangle
{
public:
  void assign(const Epetra_CrsMatrix& factor)
  {
    starts_.assign(1, 0);
    columns_.clear();
    values_.clear();
    for (int row = 0; row < factor.NumMyRows(); ++row) {
      int count = 0;
      double* values = nullptr;
      int* columns = nullptr;
      check(factor.ExtractMyRowView(row, count, values, columns), "read a factor");
      for (int k = 0; k < count; ++k)
        if (values[k] != 0) {
          columns_.push_back(factor.LRID(factor.GCID(columns[k])));
          values_.push_back(values[k]);
        }
      starts_.push_back(static_cast<int>(columns_.size()));
    }
  }

  double solve_row(const Index row, double right, const double* x) const
  {
    for (int k = starts_[row]; k < starts_[row + 1]; ++k)
      right -= values_[k] * x[columns_[k]];
    return right;
  }

private:
  std::vector<int> starts_;
  std::vector<int> columns_;
  Vector values_;
};

} // namespace

struct Preconditioner::Epetra
{
  // A linear problem asks for a matrix that it may change, which no factorisation does.
  Epetra_CrsMatrix& matrix;
  Epetra_Vector b{matrix.RangeMap()};
  Epetra_Vector x{matrix.DomainMap()};
  Epetra_LinearProblem problem{&matrix, &x, &b};
  std::optional<Amesos_Klu> klu{};
  std::optional<Ifpack_IlukGraph> ilu_graph{};
  std::optional<Ifpack_CrsRiluk> ilu{};
  Triangle lower{};
  Triangle upper{};
};

Preconditioner::Preconditioner(const dealii::TrilinosWrappers::SparseMatrix& matrix,
                               const int ilu_fill)
    : epetra_(new Epetra{const_cast<Epetra_CrsMatrix&>(matrix.trilinos_matrix())}),
      ilu_fill_(ilu_fill)
{
}

Preconditioner::~Preconditioner() = default;

bool Preconditioner::factor(const LinearMethod method, const int dimension)
{
  method_ = method;
  Epetra& e = *epetra_;
  if (method == LinearMethod::direct) {
    if (!e.klu)
      check(e.klu.emplace(e.problem).SymbolicFactorization(), "order the matrix");
    return e.klu->NumericFactorization() == 0;
  }
  if (method == LinearMethod::ilu) {
    if (!e.ilu) {
      check(e.ilu_graph.emplace(e.matrix.Graph(), ilu_fill_, 0).ConstructFilledGraph(),
            "lay out the factors");
      e.ilu.emplace(*e.ilu_graph);
    }
    if (e.ilu->InitValues(e.matrix) < 0 || e.ilu->Factor() < 0)
      return false;
    e.lower.assign(e.ilu->L());
    e.upper.assign(e.ilu->U());
    return true;
  }
  return !multigrid_.emplace(rows_of(e.matrix), dimension).has_failed();
}

bool Preconditioner::apply(const double* b, double* x)
{
  if (method_ == LinearMethod::amg)
    return multigrid_->cycle(b, x);
  Epetra& e = *epetra_;
  if (method_ == LinearMethod::ilu) {
    const double* inverse_diagonal = e.ilu->D().Values();
    const Index rows = e.b.MyLength();
    for (Index row = 0; row < rows; ++row)
      x[row] = e.lower.solve_row(row, b[row], x);
    for (Index row = rows - 1; row >= 0; --row)
      x[row] = e.upper.solve_row(row, inverse_diagonal[row] * x[row], x);
    return true;
  }
  std::copy_n(b, e.b.MyLength(), e.b.Values());
  const int status = e.klu->Solve();
  std::copy_n(e.x.Values(), e.x.MyLength(), x);
  return status == 0;
}

} // namespace weir
