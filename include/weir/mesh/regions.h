#pragma once

#include "weir/mesh/element.h"

#include <functional>

namespace weir {

/// Cells or faces that a formula is averaged over. They index an array.
struct Regions
{
  Index size = 0; ///< Of the array.
  Runs runs;
  /// Of boxes on level 0; zero across a face. For elements, it only says along which axes they may
  /// extend.
  Point width{};
  std::function<Point(Index)> centre;
  std::function<Element(Index)> element{}; ///< Empty for boxes.

  /// How often a box's width is halved; the same within a run. Empty for never.
  std::function<int(Index)> level{};

  Point width_of(const Index region) const
  {
    return level ? 1.0 / (1 << level(region)) * width : width;
  }

  /// The points that `where` gives for each region.
  Regions points(std::function<Point(Index)> where) const
  {
    return {size, runs, {}, std::move(where)};
  }
};

} // namespace weir
