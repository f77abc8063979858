#pragma once

#include "weir/formula/expression.h"
#include "weir/mesh/mesh.h"

#include <memory>

namespace weir {

/// The velocity's normal component on each face.
using FaceVelocities = Vector;
using CellVelocities = std::array<Vector, 3>;
using CellFunctions = std::array<Mesh::Function, 3>;

/// The vector in each cell that fits its faces' velocities best.
CellVelocities in_cells(const Mesh& mesh, const FaceVelocities& velocity);
/// Its components as functions of position. Collective.
CellFunctions as_functions(const Mesh& mesh, const FaceVelocities& velocity);
/// A formula that reads one of those. `time` says whether it changes.
Expression component_of(const Mesh& mesh, const std::shared_ptr<const CellFunctions>& vectors,
                        int direction, Dependence time);

} // namespace weir
