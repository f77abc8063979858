#pragma once

#include "weir/problem/boundary.h"
#include "weir/problem/tensor.h"

namespace weir {

/// A well or a point load. Its formulas are in t.
struct Well
{
  std::string name;
  std::array<Point, 2> ends; ///< Of its screen; the same for a point.
  Origin origin;
  Formula rate;
  Formula value;
  Formula load;
};

/// velocity = -conductivity grad head, whose divergence is what the recharge and the wells add.
struct FlowData
{
  /// Whether it only adds the wells' flow to a projected velocity, and so has a conductivity of 1.
  bool serves_projection = false;
  Tensor conductivity;
  std::vector<Requirement> requirements;
  Formula recharge;
  Formula recharge_value;
  std::vector<BoundaryCondition> boundary; ///< As in `Problem`.
};

} // namespace weir
