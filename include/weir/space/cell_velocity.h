#pragma once

#include "weir/formula/expression.h"
#include "weir/mesh/mesh.h"
#include "weir/problem/live_field.h"

#include <memory>

namespace weir {

/// The velocity's normal component on each face.
using FaceVelocities = Vector;
using CellVelocities = std::array<Vector, 3>;

/// The vector in each cell that fits its faces' velocities best.
CellVelocities in_cells(const Mesh& mesh, const FaceVelocities& velocity);
/// Its components, for formulas to read. Collective.
std::vector<LiveField> as_fields(const Mesh& mesh, const FaceVelocities& velocity);

} // namespace weir
