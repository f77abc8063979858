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
  return {number % cells[0], number / cells[0] % cells[1], number / (cells[0] * cells[1])};
}

int Grid::refinements() const
{
  Index bits = 0;
  for (int d = 0; d < dimension; ++d)
    bits |= cells[d];
  // p4est has 19 levels in 3D.
  int levels = 0;
  while (dimension > 1 && levels < 18 && (bits >> levels) % 2 == 0)
    ++levels;
  return levels;
}

bool Box::contains(const Position& position) const
{
  for (int d = 0; d < 3; ++d)
    if (position[d] < lower[d] || position[d] >= upper[d])
      return false;
  return true;
}

} // namespace weir
