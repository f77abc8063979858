#pragma once

#include "weir/base/simd.h"

namespace weir {

/// A high-order value where its blending factor is 1, a low-order one where it is 0, and a mix in
/// between. At 0, the high-order value need not be finite.
WEIR_INLINE double blend(const double blending, const double high, const double low)
{
  return (blending > 0 ? blending * high : 0) + (1 - blending) * low;
}

} // namespace weir
