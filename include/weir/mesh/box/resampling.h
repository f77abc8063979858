#pragma once

#include "weir/mesh/box/patches.h"

namespace weir {

/// Cell averages in an array.
template <typename Value>
struct Cells
{
  Value* data;
  const Layout& layout;

  Value* at(const Position& position) const { return data + layout.index(position); }
};

void copy_cells(const Box& cells, const Cells<const double>& from, const Cells<double>& to);

/// Each of `cells` gets the mean of its children.
void average_children(int dimension, const Box& cells, const Cells<const double>& children,
                      const Cells<double>& to);

/// The cells of the `coarse` grid that the next function reads.
Box interpolation_stencil(const Grid& coarse, const Box& cells);

/// Each of `cells` gets its average of the quartics through five coarse cells along each direction.
/// Siblings keep their parent's mean, and are drawn towards it until they are within the bounds.
void interpolate_parents(const Grid& coarse, const Box& cells, const Cells<const double>& parents,
                         const Cells<double>& to, const Range& bounds,
                         std::array<Vector, 2>& scratch);

} // namespace weir
