#pragma once

#include "weir/base/simd.h"

namespace weir {

/// Beside a front, a reconstruction leaves the bounds, just beyond which a source such as Monod's
/// has a pole. So its values at Gauss points keep to the bounds, or to their cell's average.
inline void keep_to_bounds(const Index count, const Range& bounds, const double* averages,
                           double* states)
{
  for (Index i = 0; i < count; ++i)
    states[i] = larger(smaller(states[i], larger(bounds.upper, averages[i])),
                       smaller(bounds.lower, averages[i]));
}

} // namespace weir
