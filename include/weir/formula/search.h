#pragma once

#include "weir/formula/enclosure.h"

namespace weir {

/// Climbs from `start` to a local maximum of `direction` times the program within `limits`, by a
/// pattern search in position and time. Returns the program's value there.
double refine_extremum(const Program& program, const Cuboid& limits, Arguments start,
                       double direction);

/// The range of the values that an expression in position and time takes on a cuboid. Branch and
/// bound finds a peak however narrow it is; both ends are values that were met.
Range attained_range(const Expression& expression, const Cuboid& cuboid);

/// The states in `range` at which the expression vanishes at one place and time, also those at
/// which it only touches zero. An interval of them gives its ends.
Vector roots_in_state(const Expression& expression, const Point& x, double t, const Range& range);

/// The number in a range that has the fewest decimal digits, as a user would have written it.
double simplest_in(const Range& range);

} // namespace weir
