#pragma once

#include "weir/base/types.h"

/// Compiles a function once per vector width; the loader picks the widest that the processor has.
#if defined(__x86_64__) && defined(__linux__) && !defined(__clang__) && __GNUC__ >= 12
#define WEIR_KERNEL __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define WEIR_KERNEL
#endif

/// For what a kernel calls: it must be inlined to be vectorised.
#define WEIR_INLINE inline __attribute__((always_inline))

namespace weir {

// By value, unlike std::min and std::max, so that each becomes one vector instruction.
WEIR_INLINE double smaller(const double a, const double b)
{
  return a < b ? a : b;
}

WEIR_INLINE double larger(const double a, const double b)
{
  return a > b ? a : b;
}

WEIR_INLINE double square(const double a)
{
  return a * a;
}

WEIR_INLINE double ratio_or_zero(const double numerator, const double denominator)
{
  return denominator > 0 ? numerator / denominator : 0;
}

/// Has the values fetched from memory while other work goes on.
WEIR_INLINE void prefetch(const Index count, const double* values)
{
  for (Index i = 0; i < count; i += cache_line / sizeof(double))
    __builtin_prefetch(values + i);
}

/// Moves each value into the range.
void clamp(Index count, Range range, double* values);

/// Replaces negative values by zero, and keeps NaN.
void drop_negative(Index count, double* values);

/// result -= factor * a * b
void subtract_product(Index count, double factor, const double* a, const double* b, double* result);

/// y += factor * x
void add_scaled(Index count, double factor, const double* x, double* y);

/// y = factor * x
void assign_scaled(Index count, double factor, const double* x, double* y);

/// result = a + factor * b
void add(Index count, const double* a, double factor, const double* b, double* result);

/// result = start + the sum over k < terms of factors[k] * x[k]
void add_all(Index count, const double* start, Index terms, const double* factors,
             const double* const* x, double* result);
/// Adds factor * x to `gains` where that is positive, and its size to `losses` elsewhere.
void add_by_sign(Index count, double factor, const double* x, double* gains, double* losses);
/// [smallest, largest] += factor * [low, high]
void add_interval_product(Index count, const double* factor, const double* low, const double* high,
                          double* smallest, double* largest);
void multiply(Index count, const double* a, const double* b, double* result);

double dot(Index count, const double* x, const double* y);

bool all_finite(Index count, const double* x);

/// The smallest and largest value, or everything if one is not finite.
Range range_of(Index count, const double* x);
Range range_of(const Runs& runs, const Vector& x);

/// Treats subnormal numbers as zero while it lives. Decaying tails reach them, and some processors
/// are a hundred times slower there.
class FlushSubnormals
{
public:
  FlushSubnormals();
  ~FlushSubnormals();
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;

private:
  unsigned saved_ = 0;
};

} // namespace weir
