#pragma once

#include "weir/space/high_order.h"

namespace weir {

/// By side of the boundary, the range of u on its faces; empty for a side without any. A face has
/// its prescribed value, or else what a probe at its centre reads. Collective.
std::vector<Range> surface_ranges(const Mesh& mesh, const std::vector<BoundaryPart>& boundary,
                                  Index sides, PointReader& reader, const Moment& now, Vector& u);

} // namespace weir
