#pragma once

#include "weir/problem/problem.h"

namespace weir {

/// The states beyond `from`, upwards (+1) or downwards (-1) and the nearest first, at which one of
/// the problem's terms stops: zeros of the flux, of the source and of a boundary's flux, and 0
/// itself. They are the candidates for a bound. `scale` is that of u.
Vector resting_states(const Problem& problem, double from, double way, double scale, double t,
                      const Range& times);

} // namespace weir
