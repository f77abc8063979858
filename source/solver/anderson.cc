#include "weir/solver/anderson.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

namespace weir {
namespace {

WEIR_KERNEL void take_changes(const Index count, const double* x, const double* f, double* last_f,
                              double* last_g, double* f_change, double* g_change)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    const double g = x[i] + f[i];
    f_change[i] = f[i] - last_f[i];
    g_change[i] = g - last_g[i];
    last_f[i] = f[i];
    last_g[i] = g;
  }
}

} // namespace

Anderson::Anderson(const Index size, const int depth)
    : depth_(depth), last_f_(size), last_g_(size), f_changes_(depth, Vector(size)),
      g_changes_(depth, Vector(size))
{
}

/// Stores the newest changes in place of the oldest. Returns every change's product with f.
Anderson::Row Anderson::record(const Vector& x, const Vector& f, const int columns)
{
  const int newest = std::max(calls_ - 1, 0) % depth_;
  std::array<Row, 2> sums{};
  auto& [with_newest, with_f] = sums;
  for (Index first = 0; first < size_of(x); first += block_size) {
    const Index count = std::min(block_size, size_of(x) - first);
    take_changes(count, &x[first], &f[first], &last_f_[first], &last_g_[first],
                 &f_changes_[newest][first], &g_changes_[newest][first]);
    for (int k = 0; k < columns; ++k) {
      with_newest[k] += dot(count, &f_changes_[k][first], &f_changes_[newest][first]);
      with_f[k] += dot(count, &f_changes_[k][first], &f[first]);
    }
  }
  parallel::sum(sums[0].data(), Index{2} * max_depth);
  for (int k = 0; k < columns; ++k)
    gram_[k][newest] = gram_[newest][k] = with_newest[k];
  return with_f;
}

/// The normal equations, by elimination. A column that the others nearly span is left out.
Anderson::Row Anderson::least_squares(Row products, const int columns) const
{
  std::array<Row, max_depth> matrix = gram_;
  std::array<bool, max_depth> is_used{};
  for (int k = 0; k < columns; ++k) {
    is_used[k] = matrix[k][k] > 1e-12 * gram_[k][k];
    for (int i = k + 1; i < columns && is_used[k]; ++i) {
      const double multiple = matrix[i][k] / matrix[k][k];
      for (int j = k; j < columns; ++j)
        matrix[i][j] -= multiple * matrix[k][j];
      products[i] -= multiple * products[k];
    }
  }
  Row weights{};
  for (int k = columns - 1; k >= 0; --k) {
    for (int j = k + 1; j < columns; ++j)
      products[k] -= matrix[k][j] * weights[j];
    weights[k] = is_used[k] ? products[k] / matrix[k][k] : 0;
  }
  return weights;
}

void Anderson::advance(Vector& x, const Vector& f)
{
  const int columns = std::min(calls_, depth_);
  const Row weights = least_squares(record(x, f, columns), columns);
  ++calls_;
  for (Index first = 0; first < size_of(x); first += block_size) {
    const Index count = std::min(block_size, size_of(x) - first);
    std::copy_n(&last_g_[first], count, &x[first]);
    for (int k = 0; k < columns; ++k)
      add_scaled(count, -weights[k], &g_changes_[k][first], &x[first]);
  }
}

} // namespace weir
