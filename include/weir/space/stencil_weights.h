#pragma once

#include "weir/base/types.h"

namespace weir {

inline constexpr int max_radius = 5;

/// The coefficients of all reconstructions of one radius r, derived from polynomial exactness.
/// They give values at the upper face of cell 0, in units of the cell width.
struct StencilWeights
{
  template <int n>
  using Row = std::array<double, n>;
  using Form = Row<max_radius - 1>;

  static const StencilWeights& of(int radius);

  /// The value of order 2r - 1, from cells 1 - r to r - 1.
  Row<2 * max_radius - 1> upwind{};

  /// The slope of order 2r is the sum of central[k] * (u[k + 1] - u[-k]).
  Row<max_radius> central{};

  // WENO's candidate k covers the r cells from k + 1 - r. Its forms act on their r - 1 differences,
  // which keeps a constant exact and an offset in u harmless.
  Row<max_radius> ideal{};
  std::array<Form, max_radius> value{}; ///< Less u[0].
  std::array<Form, max_radius> slope{};

  /// Jiang and Shu's indicator is the sum of the squares of these upper triangular forms.
  std::array<std::array<Form, max_radius - 1>, max_radius> smoothness{};

  /// The combination of the indicators that is WENO-Z's tau (Castro, Costa and Don, 2011).
  Row<max_radius> tau{};
};

} // namespace weir
