#pragma once

#include "weir/mesh/cells/cell_mesh.h"
#include "weir/space/coefficients.h"

namespace weir {

/// Fills in the laws, the interfaces and the boundary's parts.
void lay_laws(const CellMesh& mesh, const Problem& problem, int gauss_points, const Range& times,
              const States& states, Coefficients& coefficients);

} // namespace weir
