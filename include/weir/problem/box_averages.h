#pragma once

#include "weir/formula/average.h"
#include "weir/mesh/regions.h"

namespace weir {

/// `average_over`, for boxes or points.
///
/// The runs of a box's mesh are rows along x, which saves most of the work. A sum of products
/// f(x) g(y, z) needs one average of each g per row, and of each f for all rows that are alike.
/// Otherwise, whole stretches of a row are often seen to be constant.
Accuracy average_over_boxes(const Regions& regions, const Expression& expression, double t,
                            Vector& averages);

/// Whether that takes the first way, and so costs little more than writing the averages.
bool averages_by_factors(const Regions& regions, const Expression& expression);

} // namespace weir
