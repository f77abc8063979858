#pragma once

#include "weir/base/simd.h"
#include "weir/space/box/reconstruction.h"

/// Each rule takes the 2r - 1 cell averages around a cell, and gives the value at its upper face.
namespace weir::rules {

using Coefficients = Reconstructor::Coefficients;

struct FaceState
{
  double value;
  double slope;
};

struct Constant
{
  static constexpr int radius = 1;

  static WEIR_INLINE FaceState apply(const Coefficients& /*unused*/, const double* u)
  {
    return {u[0], 0};
  }
};

template <int r, Weights kind>
struct Weno
{
  static constexpr int radius = r;

  static WEIR_INLINE double form(const StencilWeights::Form& weights, const double* differences,
                                 const int first = 0)
  {
    double sum = weights[first] * differences[first];
#pragma GCC unroll 4
    for (int j = first + 1; j < r - 1; ++j)
      sum += weights[j] * differences[j];
    return sum;
  }

  /// Proportional to ideal / (eps + beta)^2, or for Z to ideal * (1 + tau^2 / (eps + beta)^2).
  static WEIR_INLINE void weigh(const Coefficients& c, const double* differences, double* weight)
  {
    std::array<double, r> squared;
    double tau = 0;
#pragma GCC unroll 5
    for (int k = 0; k < r; ++k) {
      double beta = c.regularisation;
#pragma GCC unroll 4
      for (int i = 0; i < r - 1; ++i)
        beta += square(form(c.weights.smoothness[k][i], differences + k, i));
      tau += c.weights.tau[k] * beta;
      squared[k] = square(beta);
    }
#pragma GCC unroll 5
    for (int k = 0; k < r; ++k) {
      weight[k] = c.weights.ideal[k] * (kind == Weights::z ? squared[k] + square(tau) : 1);
      // A common denominator saves the divisions, but would overflow for wider stencils.
      if constexpr (r == 2)
        weight[k] *= squared[1 - k];
      else if constexpr (r == 3)
        weight[k] *= squared[(k + 1) % 3] * squared[(k + 2) % 3];
      else
        weight[k] /= squared[k];
    }
  }

  static WEIR_INLINE FaceState apply(const Coefficients& c, const double* u)
  {
    std::array<double, 2 * r - 2> differences;
#pragma GCC unroll 8
    for (int j = 0; j < 2 * r - 2; ++j)
      differences[j] = u[j + 2 - r] - u[j + 1 - r];
    std::array<double, r> nonlinear;
    if constexpr (kind != Weights::linear)
      weigh(c, differences.data(), nonlinear.data());

    double total = 0;
    FaceState sum{0, 0};
#pragma GCC unroll 5
    for (int k = 0; k < r; ++k) {
      const double weight = kind == Weights::linear ? c.weights.ideal[k] : nonlinear[k];
      total = k == 0 ? weight : total + weight;
      sum.value += weight * form(c.weights.value[k], &differences[k]);
      sum.slope += weight * form(c.weights.slope[k], &differences[k]);
    }
    return {u[0] + sum.value / total, sum.slope / total};
  }
};

/// Suresh and Huynh (1997), with alpha = 4 and beta = 2: the linear upwind value, clamped to an
/// interval that keeps monotone data monotone and leaves room for a smooth extremum. That room is
/// too small for one as flat as x^4, which the slack makes up for.
template <int r>
struct MonotonicityPreserving
{
  static constexpr int radius = r;

  /// minmod(4a - b, 4b - a, a, b): a curvature at the face between two cells' curvatures.
  static WEIR_INLINE double face_curvature(const double a, const double b)
  {
    const double low = smaller(a, b);
    const double high = larger(a, b);
    return smaller(larger(0, smaller(low, 4 * low - high)), larger(high, 4 * high - low));
  }

  static WEIR_INLINE FaceState apply(const Coefficients& c, const double* u)
  {
    double linear = c.weights.upwind[0] * u[1 - r];
#pragma GCC unroll 8
    for (int k = 1; k < 2 * r - 1; ++k)
      linear += c.weights.upwind[k] * u[k + 1 - r];

    const double behind = u[0] - u[-1];
    const double ahead = u[1] - u[0];
    const double curvature = ahead - behind;
    const double curvature_behind = face_curvature(curvature, behind - (u[-1] - u[-2]));
    const double curvature_ahead = face_curvature(curvature, (u[2] - u[1]) - ahead);

    // Their median, upper-limit and large-curvature values, less u[0].
    const double median = 0.5 * (ahead - curvature_ahead);
    const double steep = 4 * behind;
    const double curved = 0.5 * behind + 2.0 / 3 * curvature_behind;
    const double lowest = smaller(0, larger(smaller(ahead, median), smaller(steep, curved)));
    const double highest = larger(0, smaller(larger(ahead, median), larger(steep, curved)));
    return {u[0] + smaller(larger(linear - u[0], lowest - c.slack), highest + c.slack), 0};
  }
};

} // namespace weir::rules
