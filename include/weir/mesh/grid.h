#pragma once

#include "weir/base/types.h"

namespace weir {

/// A cell's place in the grid, counted in cells from the lower corner.
using Position = std::array<Index, 3>;

/// The whole box and its uniform cells. Directions beyond the dimension have one cell of width 0.
struct Grid
{
  int dimension = 1;
  Point lower{};
  Point upper{};
  Position cells{1, 1, 1};
  std::array<bool, 3> periodic{};

  Index cell_count() const { return cells[0] * cells[1] * cells[2]; }
  double width(const int d) const { return (upper[d] - lower[d]) / static_cast<double>(cells[d]); }
  Point widths() const { return {width(0), width(1), width(2)}; }
  double smallest_width() const;
  double cell_volume() const;

  /// The coordinate `place` cells from the lower corner.
  double coordinate(const int d, const double place) const
  {
    return Range{lower[d], upper[d]}.at(place / static_cast<double>(cells[d]));
  }

  Point centre(const Position& position) const;

  /// The cell that holds `point`, or the nearest one.
  Position cell_at(const Point& point) const;

  /// The cell of which `position` is a periodic image.
  Position wrapped(Position position) const;
  bool contains(const Position& position) const;

  /// Cells are numbered with x running fastest.
  Index number(const Position& p) const { return p[0] + cells[0] * (p[1] + cells[1] * p[2]); }
  Position position(Index number) const;

  /// With each cell halved so often.
  Grid refined(int levels) const;
};

/// The positions from `lower` up to, but without, `upper`.
struct Box
{
  Position lower{};
  Position upper{};

  static Box of(const Position& p) { return {p, {p[0] + 1, p[1] + 1, p[2] + 1}}; }

  Index extent(const int d) const { return upper[d] - lower[d]; }
  Index count() const { return extent(0) * extent(1) * extent(2); }
  bool empty() const { return extent(0) <= 0 || extent(1) <= 0 || extent(2) <= 0; }
  bool contains(const Position& position) const;

  /// Of a cell, counted with x running fastest.
  Position position(const Index number) const
  {
    const Index row = number / extent(0);
    return {lower[0] + number % extent(0), lower[1] + row % extent(1), lower[2] + row / extent(1)};
  }

  /// Becomes the box around both.
  void include(const Box& other);

  Box intersection(const Box& other) const;
  Box shifted(const Position& shift) const;
  Box widened(int dimension, const Position& margin) const;
  Box widened(const int dimension, const Index margin) const
  {
    return widened(dimension, {margin, margin, margin});
  }

  /// The cells that cover these, so many levels finer; coarser if that is negative.
  Box refined(int dimension, int levels) const;

  /// The outermost cells on a side, which is 2 d for the lower and 2 d + 1 for the upper one.
  Box layer(int side) const;

  /// The cells just beyond those.
  Box beyond(int side) const;

  /// Calls `visit` with the first position of each row along x.
  template <typename Visit>
  void for_each_row(const Visit& visit) const
  {
    for (Index k = lower[2]; k < upper[2]; ++k)
      for (Index j = lower[1]; j < upper[1]; ++j)
        visit(Position{lower[0], j, k});
  }

  template <typename Visit>
  void for_each(const Visit& visit) const
  {
    for_each_row([&](Position position) {
      for (; position[0] < upper[0]; ++position[0])
        visit(position);
    });
  }
};

} // namespace weir
