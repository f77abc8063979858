#pragma once

#include "weir/mesh/box/box_mesh.h"

namespace weir {

/// A cell's *detail* is about what its average would be off by, had it been interpolated from cells
/// twice as wide: the largest sixth difference along a direction. Where the field is smooth, it
/// falls by this factor from one level to the next.
inline constexpr double detail_per_level = 64;

/// For a run of owned cells. The field's halo must be filled.
void find_details(const BoxMesh& mesh, const Run& run, const Vector& field, double* details);

} // namespace weir
