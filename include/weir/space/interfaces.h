#pragma once

#include "weir/formula/expression.h"
#include "weir/mesh/mesh.h"

namespace weir {

/// The diffusivity on faces in `direction`. Where it jumps across a face, this is the harmonic mean
/// of the two sides, with which the flux is continuous.
Expression diffusivity_on_faces(const Expression& diffusivity, const Grid& grid, int direction);

/// Marks the faces in `direction` between whose cells the diffusivity jumps, or changes faster than
/// the mesh resolves. The slope of u jumps there too, so no wide stencil may cross. It is looked at
/// for one state and time. Empty if the diffusivity does not vary along the direction.
std::vector<bool> find_interfaces(const Mesh& mesh, const Expression& diffusivity, int direction,
                                  double u, double t);

} // namespace weir
