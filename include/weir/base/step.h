#pragma once

#include "weir/base/types.h"

namespace weir {

/// An interval of time to advance over.
struct Step
{
  double start = 0;
  double size = 0;
  /// The breakpoints on either side.
  Range window = Range::everything();

  /// The time at which to sample data, `fraction` of the way through. It stays just inside the
  /// window, although stages lie on the step's ends and even beyond them.
  double time(const double fraction) const
  {
    const double margin = 4 * epsilon * (std::abs(start) + size);
    return Range{window.lower + margin, window.upper - margin}.clamp(start + fraction * size);
  }

  /// The part between two fractions.
  Step part(const double from, const double to) const
  {
    return {start + from * size, (to - from) * size, window};
  }
};

} // namespace weir
