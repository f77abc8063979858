#pragma once

#include "weir/base/step.h"
#include "weir/space/boundary_part.h"
#include "weir/space/source/wells.h"

namespace weir {

/// The range of the values that the boundary and the wells offer. Nothing here communicates.
class BoundaryValues
{
public:
  BoundaryValues(const std::vector<BoundaryPart>& parts, const Wells& wells);

  /// The range of the face averages at one time.
  Range averages(double t) const;

  /// The range of the functions during a step, refined at their extrema.
  Range during(const Step& step) const;

private:
  struct Extreme
  {
    double value;
    Index face;
    double t;
  };

  /// The lowest and highest face average so far.
  using Extremes = std::array<Extreme, 2>;
  static void update(Extremes& extremes, const BoundaryPart& part, double t);

  std::vector<std::pair<const BoundaryPart*, Program>> parts_;
  const Wells* wells_;
};

} // namespace weir
