#include "weir/space/stencil_weights.h"

#include "weir/base/polynomial.h"

#include <optional>

namespace weir {
namespace {

using Form = StencilWeights::Form;
using Square = std::array<Form, max_radius - 1>;

/// The integral over cell 0 of the products of all derivatives of two polynomials.
double roughness_product(Polynomial a, Polynomial b)
{
  double sum = 0;
  for (int order = 1; order < max_radius; ++order) {
    a = a.derivative();
    b = b.derivative();
    sum += (a * b).average(0);
  }
  return sum;
}

/// Jiang and Shu's indicator on `count` cells from `first`, as a quadratic form in their
/// differences. Difference j raises all cells after cell j.
Square indicator_matrix(const int first, const int count)
{
  Square matrix{};
  for (int m = 1; m < count; ++m)
    for (int n = 1; n < count; ++n) {
      const double product = roughness_product(Polynomial::cardinal(first, count, first + m),
                                               Polynomial::cardinal(first, count, first + n));
      for (int i = 0; i < m; ++i)
        for (int j = 0; j < n; ++j)
          matrix[i][j] += product;
    }
  return matrix;
}

/// The upper triangular R with transpose(R) R = matrix.
Square cholesky(const Square& matrix, const int size)
{
  Square factor{};
  for (int i = 0; i < size; ++i)
    for (int j = i; j < size; ++j) {
      double rest = matrix[i][j];
      for (int k = 0; k < i; ++k)
        rest -= factor[k][i] * factor[k][j];
      factor[i][j] = i == j ? std::sqrt(rest) : rest / factor[i][i];
    }
  return factor;
}

StencilWeights derived_weights(const int r)
{
  StencilWeights all;
  auto& [upwind, central, ideal, value, slope, smoothness, tau] = all;
  for (int cell = 1 - r; cell < r; ++cell)
    upwind[cell + r - 1] = Polynomial::cardinal(1 - r, 2 * r - 1, cell)(0.5);

  for (int k = 0; k < r; ++k) {
    const int first = k + 1 - r;
    central[k] = Polynomial::cardinal(1 - r, 2 * r, k + 1).derivative()(0.5);

    // Candidate k is the last one to use its first cell, which fixes its ideal weight.
    double rest = upwind[k];
    for (int earlier = 0; earlier < k; ++earlier)
      rest -= ideal[earlier] * Polynomial::cardinal(earlier + 1 - r, r, first)(0.5);
    ideal[k] = rest / Polynomial::cardinal(first, r, first)(0.5);

    for (int m = 1; m < r; ++m) {
      const Polynomial cardinal = Polynomial::cardinal(first, r, first + m);
      for (int j = 0; j < m; ++j) {
        value[k][j] += cardinal(0.5) - (first + m == 0 ? 1 : 0);
        slope[k][j] += cardinal.derivative()(0.5);
      }
    }
    smoothness[k] = cholesky(indicator_matrix(first, r), r - 1);
  }
  tau = std::array<StencilWeights::Row<max_radius>, max_radius>{
      {{0}, {1, -1}, {1, 0, -1}, {1, 3, -3, -1}, {1, 2, -6, 2, 1}}}[r - 1];
  return all;
}

} // namespace

const StencilWeights& StencilWeights::of(const int radius)
{
  static std::array<std::optional<StencilWeights>, max_radius> known;
  std::optional<StencilWeights>& weights = known.at(radius - 1);
  if (!weights)
    weights = derived_weights(radius);
  return *weights;
}

} // namespace weir
