#pragma once

#include "weir/base/simd.h"

namespace weir {

/// Between 0 and 1: the blending factor of a polynomial through five consecutive averages.
///
/// It is 1 - O(h^8) on smooth data and near 0 at a jump or an unresolved layer, where the fourth
/// difference dwarfs the smallest first one. Differences are multiplied by `per_step`, one over a
/// size below which they count as smooth.
WEIR_INLINE double smoothness(const double a, const double b, const double c, const double d,
                              const double e, const double per_step)
{
  const double ab = (b - a) * per_step;
  const double bc = (c - b) * per_step;
  const double cd = (d - c) * per_step;
  const double de = (e - d) * per_step;
  const double fourth = square(de - ab + 3 * (bc - cd));
  const double first = 1 + smaller(smaller(ab * ab, bc * bc), smaller(cd * cd, de * de));
  return square(first) / (square(first) + square(fourth));
}

} // namespace weir
