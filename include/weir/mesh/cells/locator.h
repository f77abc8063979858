#pragma once

#include "weir/mesh/element.h"

#include <cstdint>
#include <functional>
#include <memory>

namespace weir {

/// Finds the cells in which a point lies.
class Locator
{
public:
  using Hull = std::array<Range, 3>;

  Locator(Index count, const std::function<Element(Index)>& element);
  ~Locator();
  Locator(const Locator&) = delete;
  Locator& operator=(const Locator&) = delete;

  /// Those that hold or touch the point, sorted; or else a near one. Valid until the next call.
  const std::vector<Index>& cells_at(const Point& point) const;

  /// Those whose boxes meet this one.
  std::vector<Index> cells_near(const Hull& hull) const;

private:
  struct Tree;

  /// As `Element::excess`, with the plane that has it, and how many planes the point is on or
  /// beyond.
  struct Excess
  {
    double largest = -1;
    Index plane = 0;
    int reached = 0;
  };

  Excess excess(Index cell, const Point& point) const;
  bool walk_to(const Point& point, Index& plane) const;

  std::unique_ptr<Tree> tree_;
  int planes_per_cell_ = 0;
  std::vector<Point> middles_;
  std::vector<Point> planes_; ///< Their products with an offset from the middle are 1 on the faces.
  mutable std::vector<std::int32_t> beyond_; ///< By plane: a cell that was found there, or -1.
  mutable Point last_{not_a_number};
  mutable std::vector<Index> found_;
};

} // namespace weir
