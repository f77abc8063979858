#pragma once

#include "weir/formula/expression.h"

namespace weir {

/// A formula that may not be negative, and what it means if it is.
struct Requirement
{
  Formula margin;
  std::string violation;
};

/// A symmetric tensor of formulas.
struct Tensor
{
  std::array<Formula, 3> diagonal;
  std::array<Formula, 3> crosses; ///< By the direction that each leaves out: yz, xz, xy.

  const Formula& operator[](const int d) const { return diagonal[d]; }
  const Expression& operator()(const int d, const int e) const
  {
    return (d == e ? diagonal[d] : crosses[3 - d - e]).expression;
  }
  bool is_diagonal() const;
  std::vector<Formula> entries() const;
  bool depends(Dependence variables) const;
};

/// From one formula, one per direction, or all row by row. Adds what it must meet, beyond a
/// diagonal that is not negative.
Tensor make_tensor(const std::vector<Formula>& given, int dimension,
                   std::vector<Requirement>& requirements);

/// Adds aT |v| I + (aL - aT) v v^T / |v|. Between z and the other directions, the third
/// dispersivity stands for aT, as in Burnett and Frind (1987).
void add_dispersion(const std::array<Formula, 3>& dispersivity,
                    const std::array<Expression, 3>& velocity, int dimension, Tensor& tensor);

} // namespace weir
