#include "weir/base/simd.h"

#include <cstring>

#ifdef __SSE2__
#include <pmmintrin.h>
#endif

namespace weir {

WEIR_KERNEL void add_scaled(const Index count, const double factor, const double* x, double* y)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i)
    y[i] += factor * x[i];
}

WEIR_KERNEL void assign_scaled(const Index count, const double factor, const double* x, double* y)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i)
    y[i] = factor * x[i];
}

WEIR_KERNEL void add(const Index count, const double* a, const double factor, const double* b,
                     double* result)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i)
    result[i] = a[i] + factor * b[i];
}

namespace {

template <int terms>
WEIR_KERNEL void add_few(const Index count, const double* start, const double* factors,
                         const double* const* x, double* result)
{
  std::array<double, terms> factor;
  std::array<const double*, terms> values;
  std::copy_n(factors, terms, factor.begin());
  std::copy_n(x, terms, values.begin());
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    double sum = start[i];
#pragma GCC unroll 5
    for (int k = 0; k < terms; ++k)
      sum += factor[k] * values[k][i];
    result[i] = sum;
  }
}

} // namespace

void add_all(const Index count, const double* start, const Index terms, const double* factors,
             const double* const* x, double* result)
{
  static constexpr std::array kernels{add_few<1>, add_few<2>, add_few<3>, add_few<4>, add_few<5>};
  if (terms == 0)
    std::copy_n(start, count, result);
  for (Index k = 0; k < terms; k += size_of(kernels))
    kernels[std::min(terms - k, size_of(kernels)) - 1](count, k == 0 ? start : result, factors + k,
                                                       x + k, result);
}

WEIR_KERNEL void add_by_sign(const Index count, const double factor, const double* x, double* gains,
                             double* losses)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    gains[i] += larger(factor * x[i], 0);
    losses[i] += larger(-factor * x[i], 0);
  }
}

WEIR_KERNEL void add_interval_product(const Index count, const double* factor, const double* low,
                                      const double* high, double* smallest, double* largest)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    smallest[i] += smaller(factor[i] * low[i], factor[i] * high[i]);
    largest[i] += larger(factor[i] * low[i], factor[i] * high[i]);
  }
}

WEIR_KERNEL void multiply(const Index count, const double* a, const double* b, double* result)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i)
    result[i] = a[i] * b[i];
}

WEIR_KERNEL double dot(const Index count, const double* x, const double* y)
{
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index i = 0; i < count; ++i)
    sum += x[i] * y[i];
  return sum;
}

WEIR_KERNEL bool all_finite(const Index count, const double* x)
{
  Index others = 0;
  for (Index i = 0; i < count; ++i)
    others += std::abs(x[i]) < infinity ? 0 : 1;
  return others == 0;
}

WEIR_KERNEL Range range_of(const Index count, const double* x)
{
  // OpenMP's reduction would take as long to join its lanes as to pass over a block.
  using Lanes = double __attribute__((vector_size(4 * sizeof(double))));
  const Lanes zero{};
  std::array<Lanes, 2> lower{zero + infinity, zero + infinity};
  std::array<Lanes, 2> upper{zero - infinity, zero - infinity};
  std::array<Lanes, 2> poison{zero, zero};
  Index i = 0;
  for (; i + 8 <= count; i += 8)
    for (const Index k : {0, 1}) {
      Lanes values;
      std::memcpy(&values, x + i + 4 * k, sizeof values);
      lower[k] = lower[k] < values ? lower[k] : values;
      upper[k] = upper[k] > values ? upper[k] : values;
      poison[k] += 0 * values;
    }
  Range range;
  double sum = 0;
  for (int lane = 0; lane < 4; ++lane) {
    range.include(
        {smaller(lower[0][lane], lower[1][lane]), larger(upper[0][lane], upper[1][lane])});
    sum += poison[0][lane] + poison[1][lane];
  }
  for (; i < count; ++i) {
    range.include(x[i]);
    sum += 0 * x[i];
  }
  return sum == 0 ? range : Range::everything();
}

Range range_of(const Runs& runs, const Vector& x)
{
  Range range;
  for (const Run& run : runs)
    range.include(range_of(run.count, &x[run.first]));
  return range;
}

#ifdef __SSE2__
FlushSubnormals::FlushSubnormals() : saved_(_mm_getcsr())
{
  _mm_setcsr(saved_ | _MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON);
}

FlushSubnormals::~FlushSubnormals()
{
  _mm_setcsr(saved_);
}
#else
FlushSubnormals::FlushSubnormals() = default;
FlushSubnormals::~FlushSubnormals() = default;
#endif

WEIR_KERNEL void clamp(const Index count, const Range range, double* values)
{
  for (Index i = 0; i < count; ++i)
    values[i] = smaller(larger(values[i], range.lower), range.upper);
}

WEIR_KERNEL void drop_negative(const Index count, double* values)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i)
    values[i] = larger(0, values[i]);
}

WEIR_KERNEL void subtract_product(const Index count, const double factor, const double* a,
                                  const double* b, double* result)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i)
    result[i] -= factor * a[i] * b[i];
}

} // namespace weir
