#pragma once

#include "weir/input/read_mesh.h"
#include "weir/problem/reaction.h"

namespace weir {

/// Makes `head`, and `water` or `saturation`, names in formulas, unless the case has its own.
void define_fluid_names(Values& values, const MeshInput& mesh);

/// Completes a Darcy flow whose conductivity, recharge and boundary have been read, for a problem
/// that is this species.
void read_head_equation(const Values& values, Index species, Problem& problem);

/// Has the flow keep its head as a field if the transport's formulas name that, and checks that all
/// species have the same.
void settle_flow(std::vector<Problem>& problems, const std::vector<Reaction>& reactions);

} // namespace weir
