#pragma once

#include "weir/formula/average.h"
#include "weir/formula/enclosure.h"
#include "weir/mesh/mesh.h"

namespace weir {

/// The box around a region, at one state and time.
Cuboid cuboid_around(const Regions& regions, Index region, double u, double t);

/// Averages an expression in position and time over every region.
Accuracy average_over(const Regions& regions, const Expression& expression, double t,
                      Vector& averages);
Vector average_over(const Regions& regions, const Expression& expression, double t);

/// The capacity-weighted cell averages of `formula`, which are Weir's unknowns. Throws if one is
/// not finite. Collective.
Vector cell_averages(const Mesh& mesh, const Formula& formula, const Expression& capacity, double t,
                     Accuracy* accuracy = nullptr);

/// The range of the function whose cell averages these are, refined at its extrema. The range of
/// the averages would cut every smooth peak. `domain` holds the time. Collective.
Range function_range(const Mesh& mesh, const Expression& function, const Cuboid& domain,
                     Vector& averages);

} // namespace weir
