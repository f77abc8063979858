#pragma once

#include "weir/base/types.h"

namespace weir {

/// What is known about the values of u. Every tolerance and regularisation is relative to it.
struct States
{
  /// The bounds that hold. A side without one is infinite.
  Range bounds = Range::everything();
  /// The range of the data and of all solutions so far.
  Range seen;

  /// The size of variations in u, taking `also` as seen.
  double scale(const Range& also = {}) const
  {
    Range all = seen;
    all.include(also);
    if (all.width() > 1e-11 * all.magnitude())
      return all.width();
    return all.magnitude() > 0 ? all.magnitude() : 1;
  }

  /// The states on which formulas must be valid.
  Range admissible() const
  {
    return {std::isfinite(bounds.lower) ? bounds.lower : seen.lower,
            std::isfinite(bounds.upper) ? bounds.upper : seen.upper};
  }
};

} // namespace weir
