#pragma once

#include "weir/problem/boundary.h"
#include "weir/problem/tensor.h"

#include <optional>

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

  /// A package of MODFLOW's is a well in many cells. Its `rate` only has the sign of what it may
  /// do, and its `value` has u for the auxiliary values that this names.
  std::optional<Expression> package_value{};
  bool takes_water = true; ///< Whether it has a column in wells.csv.
};

/// Where a package meets a cell of the mesh. Its inflow and its outflow have one each.
struct PackageTap
{
  std::int32_t package;
  std::int32_t cell; ///< By its number.
};

/// storage(head)_t + div velocity = recharge + wells, with velocity = -conductivity (grad head +
/// buoyancy). The head is u in its formulas, and the quantities are species.
struct HeadEquation
{
  Tensor conductivity;
  std::vector<Requirement> requirements;
  Formula recharge;
  std::vector<BoundaryCondition> boundary;
  Formula storage;
  std::array<Formula, 3> buoyancy;
  std::optional<Formula> initial_head; ///< None for the steady one.

  std::vector<Formula> formulas() const;
};

class ModflowModel;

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

  /// Unless the flow is linear and has no storage, either of the next two replaces the formulas
  /// above, which then only show where and when things change.
  bool is_superposed = true;
  std::shared_ptr<const HeadEquation> equation;
  std::shared_ptr<const ModflowModel> model;
  std::shared_ptr<const std::vector<PackageTap>> package_taps;

  bool has_head = true;
  bool has_storage = false; ///< Whether the steps must solve for its water.
  bool follows_species = false;
  bool changes = false; ///< Whether it is found stage by stage.
};

} // namespace weir
