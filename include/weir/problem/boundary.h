#pragma once

#include "weir/formula/parser.h"

namespace weir {

enum class BoundaryKind { periodic, value, wall, outflow, open, flux };

/// "value: 1 where x < 0"
struct BoundaryClause
{
  BoundaryKind kind = BoundaryKind::periodic;
  Formula data;
  Expression where = 1;

  /// Whether `data` is a value of u that may enter the domain.
  bool carries_value() const { return kind == BoundaryKind::value || kind == BoundaryKind::open; }

  /// Whether the total flux is given, so that the equation's own terms do not cross.
  bool prescribes_flux() const { return kind == BoundaryKind::wall || kind == BoundaryKind::flux; }
};

/// A face takes the first clause that matches its centre.
using BoundaryCondition = std::vector<BoundaryClause>;

/// Sides are numbered 2 d for the lower and 2 d + 1 for the upper side in direction d. A
/// file's groups of faces follow the obstacle.
inline constexpr int obstacle_side = 6;
inline constexpr int first_group_side = 7;
inline constexpr std::array<const char*, first_group_side> box_side_names{
    "x_lower", "x_upper", "y_lower", "y_upper", "z_lower", "z_upper", "obstacle"};

/// In a condition for the flow, a head is a value.
BoundaryCondition parse_boundary_condition(const std::string& text, const Scope& scope,
                                           const Origin& origin, bool is_for_flow = false);

} // namespace weir
