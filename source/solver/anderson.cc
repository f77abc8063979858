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

WEIR_KERNEL void rotate(const Index count, const double cosine, const double sine, double* a,
                        double* b)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    const double first = a[i];
    a[i] = cosine * first + sine * b[i];
    b[i] = cosine * b[i] - sine * first;
  }
}

/// Calls `visit(first, count)` for blocks that stay in the cache.
template <typename Visit>
void in_blocks(const Vector& x, const Visit& visit)
{
  for (Index first = 0; first < size_of(x); first += block_size)
    visit(first, std::min(block_size, size_of(x) - first));
}

} // namespace

Anderson::Anderson(const Index size, const int depth)
    : last_f_(size), last_g_(size), q_(depth, Vector(size)), g_changes_(q_)
{
}

/// R without its first column has entries below the diagonal, which Givens rotations remove.
void Anderson::drop_oldest()
{
  std::rotate(r_.begin(), r_.begin() + 1, r_.end());
  std::rotate(g_changes_.begin(), g_changes_.begin() + 1, g_changes_.end());
  --columns_;
  Row cosines;
  Row sines;
  for (int k = 0; k < columns_; ++k) {
    const double size = std::hypot(r_[k][k], r_[k][k + 1]);
    cosines[k] = r_[k][k] / size;
    sines[k] = r_[k][k + 1] / size;
    for (int column = k; column < columns_; ++column)
      rotate(1, cosines[k], sines[k], &r_[column][k], &r_[column][k + 1]);
  }
  in_blocks(last_f_, [&](const Index first, const Index count) {
    for (int k = 0; k < columns_; ++k)
      rotate(count, cosines[k], sines[k], &q_[k][first], &q_[k + 1][first]);
  });
}

/// Adds the newest changes as a column, unless the others span it. Returns Q's products with f.
Anderson::Row Anderson::append(const Vector& x, const Vector& f)
{
  const int newest = std::max(columns_, 0);
  Vector& q = q_[newest];
  std::array<Row, 2> sums{};
  Row& overlaps = sums[0];
  Row& products = sums[1];
  in_blocks(x, [&](const Index first, const Index count) {
    take_changes(count, &x[first], &f[first], &last_f_[first], &last_g_[first], &q[first],
                 &g_changes_[newest][first]);
    for (int k = 0; k <= columns_; ++k) {
      overlaps[k] += dot(count, &q_[k][first], &q[first]);
      products[k] += dot(count, &q_[k][first], &f[first]);
    }
  });
  if (std::exchange(columns_, newest) < 0)
    return {};
  parallel::sum(sums[0].data(), Index{2} * max_depth);

  std::array<double, 2> rest{};
  in_blocks(x, [&](const Index first, const Index count) {
    for (int k = 0; k < newest; ++k)
      add_scaled(count, -overlaps[k], &q_[k][first], &q[first]);
    rest[0] += dot(count, &q[first], &q[first]);
    rest[1] += dot(count, &q[first], &f[first]);
  });
  parallel::sum(rest.data(), 2);
  // A millionth of a change would get a weight that magnifies the problem's nonlinearity as much.
  if (rest[0] > 1e-12 * overlaps[newest]) {
    overlaps[newest] = std::sqrt(rest[0]);
    products[newest] = rest[1] / overlaps[newest];
    assign_scaled(size_of(q), 1 / overlaps[newest], q.data(), q.data());
    r_[columns_++] = overlaps;
  }
  return products;
}

void Anderson::advance(Vector& x, const Vector& f)
{
  // A history that spans the newest change is as good as full, and would keep its first secants.
  if (columns_ == size_of(q_) || (columns_ > 0 && has_refused_))
    drop_oldest();
  const int columns_before = columns_;
  Row weights = append(x, f);
  has_refused_ = columns_ == columns_before;
  for (int k = columns_ - 1; k >= 0; --k) {
    for (int column = k + 1; column < columns_; ++column)
      weights[k] -= r_[column][k] * weights[column];
    weights[k] /= r_[k][k];
  }
  in_blocks(x, [&](const Index first, const Index count) {
    std::copy_n(&last_g_[first], count, &x[first]);
    for (int k = 0; k < columns_; ++k)
      add_scaled(count, -weights[k], &g_changes_[k][first], &x[first]);
  });
}

} // namespace weir
