#include "weir/mesh/grid.h"

namespace weir {

double Grid::smallest_width() const
{
  const Point all = widths();
  return *std::min_element(all.begin(), all.begin() + dimension);
}

double Grid::cell_volume() const
{
  double volume = 1;
  for (int d = 0; d < dimension; ++d)
    volume *= width(d);
  return volume;
}

Point Grid::centre(const Position& position) const
{
  Point point{};
  for (int d = 0; d < dimension; ++d)
    point[d] = coordinate(d, static_cast<double>(position[d]) + 0.5);
  return point;
}

Position Grid::cell_at(const Point& point) const
{
  Position position{};
  for (int d = 0; d < dimension; ++d)
    position[d] = static_cast<Index>(
        Range{0, static_cast<double>(cells[d] - 1)}.clamp((point[d] - lower[d]) / width(d)));
  return position;
}

Position Grid::wrapped(Position position) const
{
  for (int d = 0; d < dimension; ++d)
    if (periodic[d] && (position[d] < 0 || position[d] >= cells[d]))
      position[d] = (position[d] % cells[d] + cells[d]) % cells[d];
  return position;
}

bool Grid::contains(const Position& position) const
{
  return Box{{}, cells}.contains(position);
}

Position Grid::position(const Index number) const
{
  return Box{{}, cells}.position(number);
}

Grid Grid::refined(const int levels) const
{
  Grid finer = *this;
  for (int d = 0; d < dimension; ++d)
    finer.cells[d] <<= levels;
  return finer;
}

bool Box::contains(const Position& position) const
{
  for (int d = 0; d < 3; ++d)
    if (position[d] < lower[d] || position[d] >= upper[d])
      return false;
  return true;
}

void Box::include(const Box& other)
{
  if (empty())
    *this = other;
  for (int d = 0; d < 3; ++d) {
    lower[d] = std::min(lower[d], other.lower[d]);
    upper[d] = std::max(upper[d], other.upper[d]);
  }
}

Box Box::intersection(const Box& other) const
{
  Box both;
  for (int d = 0; d < 3; ++d) {
    both.lower[d] = std::max(lower[d], other.lower[d]);
    both.upper[d] = std::min(upper[d], other.upper[d]);
  }
  return both;
}

Box Box::shifted(const Position& shift) const
{
  Box box = *this;
  for (int d = 0; d < 3; ++d) {
    box.lower[d] += shift[d];
    box.upper[d] += shift[d];
  }
  return box;
}

Box Box::widened(const int dimension, const Position& margin) const
{
  Box box = *this;
  for (int d = 0; d < dimension; ++d) {
    box.lower[d] -= margin[d];
    box.upper[d] += margin[d];
  }
  return box;
}

Box Box::refined(const int dimension, const int levels) const
{
  Box box = *this;
  for (int d = 0; d < dimension; ++d) {
    box.lower[d] = levels >= 0 ? lower[d] * (Index{1} << levels) : lower[d] >> -levels;
    box.upper[d] = levels >= 0 ? upper[d] * (Index{1} << levels) : ((upper[d] - 1) >> -levels) + 1;
  }
  return box;
}

Box Box::layer(const int side) const
{
  const int d = side / 2;
  Box box = *this;
  box.lower[d] = side % 2 == 0 ? lower[d] : upper[d] - 1;
  box.upper[d] = box.lower[d] + 1;
  return box;
}

Box Box::beyond(const int side) const
{
  Position step{};
  step[side / 2] = side % 2 == 0 ? -1 : 1;
  return layer(side).shifted(step);
}

} // namespace weir
