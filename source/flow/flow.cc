#include "weir/flow/flow.h"

#include "weir/base/parallel.h"

namespace weir {

Flow::Flow(KernelFactory& kernels, Problem problem, const Range& times)
    : mesh_(&kernels.mesh()), problem_(std::move(problem)), supply_(*mesh_, problem_, times.lower),
      velocity_(problem_, face_averages(*mesh_))
{
  std::vector<BoundaryPatch> boundary;
  parallel::together([&] { boundary = kernels.sort_boundary(problem_); });
  const FaceVelocities given = velocity_.at(times.lower);
  const ShutSides shut = find_shut_sides(problem_, *mesh_, boundary, given);
  projection_.emplace(*mesh_, std::move(boundary), shut, problem_.project_velocity);

  // A formula that holds the wells' flow is cleaned of its averages' errors like any other.
  if (!problem_.flow && problem_.exchanges_fluid() && !problem_.has_varying_coefficients())
    projection_->keep(supply_.fluid(times.lower));
  if (!problem_.has_darcy_flow())
    velocity_.adjust_with(std::ref(*projection_));
  if (!problem_.flow)
    return;

  // The wells' own flow has the walls of the projection.
  for (Index side = 0; side < size_of(shut) && problem_.flow->serves_projection; ++side)
    for (Index k = 0; k < size_of(shut[side]); ++k)
      if (shut[side][k])
        problem_.flow->boundary[side][k].rule = wall_rule;
  darcy_.emplace(kernels, problem_, supply_, times).add_to(velocity_);
  // Wells that the given velocity had are back in it now.
  if (projection_->has_removed_sources())
    projection_->restate_change(given, velocity_.at(times.lower));
}

std::array<Expression, 3> Flow::as_formulas(const double t)
{
  const auto& [x, y, z] = problem_.velocity;
  return darcy_ ? velocity_.as_formulas(*mesh_, t)
                : std::array{x.expression, y.expression, z.expression};
}

} // namespace weir
