#pragma once

#include "weir/formula/program.h"

namespace weir {

/// Ranges for the variables u, x, y, z and t, by number.
using Cuboid = std::array<Range, variable::t + 1>;

/// The cuboid with these positions, and one state and time.
Cuboid cuboid_around(const Point& centre, const Point& width, double u, double t);

/// What interval arithmetic can tell about an expression on a cuboid.
struct Enclosure
{
  /// Holds every value that the expression takes, up to round-off.
  Range values;
  /// The variables along which it may jump within the cuboid.
  Dependence jumps = 0;
  /// The variables along which it may jump or have a kink.
  Dependence kinks = 0;
  /// Where one jump or kink is known to lie: this variable equals `cut`. -1 if none is known.
  int cut_variable = -1;
  double cut = 0;
};

class Encloser
{
public:
  explicit Encloser(const Expression& expression);

  Enclosure operator()(const Cuboid& cuboid) const;

private:
  Tape tape_;
  mutable std::vector<Enclosure> results_;
};

} // namespace weir
