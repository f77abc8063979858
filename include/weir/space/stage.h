#pragma once

#include "weir/problem/ranges.h"

namespace weir {

/// The equation y = known + factor * change(fluxes(now, y)). An explicit stage has neither.
struct Stage
{
  Moment now;
  double factor = 0;
  const Vector* known = nullptr;
};

/// The cells' estimated errors in one step: the largest, and the sum over this rank's cells by
/// their multiplicity.
struct ErrorSizes
{
  double largest = 0;
  double sum = 0;
};

} // namespace weir
