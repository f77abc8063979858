#pragma once

#include "weir/formula/parser.h"

namespace weir {

/// What a kind of boundary does. The flux into the domain is convection, plus either diffusion
/// towards a given value or a given flux. A kind may lack either part.
struct BoundaryRule
{
  enum class Data { none, value, flux };

  Data data = Data::none; ///< What its formula gives.
  /// Whether the flow carries u through it. What enters has the given value, or else its cell's.
  bool convects = false;
  bool conducts = false; ///< Whether u diffuses towards the given value.
  bool is_periodic = false;
};

inline constexpr BoundaryRule wall_rule{};
inline constexpr BoundaryRule value_rule{BoundaryRule::Data::value, true, true};

/// "value: 1 where x < 0"
struct BoundaryClause
{
  BoundaryRule rule;
  Formula data;
  Expression where = 1;

  bool carries_value() const { return rule.data == BoundaryRule::Data::value; }
  bool adds_flux() const { return rule.data == BoundaryRule::Data::flux; }
  /// Whether the equation's own terms do not cross, so that the total flux is the given one or 0.
  bool fixes_total_flux() const { return !rule.convects && !rule.conducts; }
  bool is_wall() const { return fixes_total_flux() && !adds_flux(); }
  /// Whether the flow enters with the value inside.
  bool extrapolates() const { return rule.convects && !carries_value(); }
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
