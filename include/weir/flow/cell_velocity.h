#pragma once

#include "weir/space/velocity.h"

namespace weir {

using CellVelocities = std::array<Vector, 3>;

/// The vector in each cell that fits its faces' velocities best.
CellVelocities in_cells(const Mesh& mesh, const FaceVelocities& velocity);

/// Those vectors as formulas, with the mean of two cells on a face. If the velocity is no sum of
/// modes, they hold for the time of its last `at`, which is `t` at first. Collective.
std::array<Expression, 3> as_formulas(const Mesh& mesh, Velocity& velocity, double t);

} // namespace weir
