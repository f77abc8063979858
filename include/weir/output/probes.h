#pragma once

#include "weir/problem/states.h"
#include "weir/space/balance.h"
#include "weir/space/point_values.h"

namespace weir {

/// Values of u at fixed points. A point on a face gets the mean of the cells that meet there.
class Probes
{
public:
  /// Throws if a point is outside the domain or inside an obstacle. Collective.
  Probes(Balance& balance, const std::vector<Point>& points, const Origin& origin,
         const States& states);

  Index count() const { return size_of(values_); }

  /// Within the bounds, unless the cell's own average is not. Collective.
  const Vector& measure(Vector& u);

private:
  struct Reading
  {
    Index probe;
    Index cell;
    PointValue value;
  };

  void add_readings(Index probe, const Point& point);

  Balance* balance_;
  const States* states_;
  std::vector<Reading> readings_;
  Vector cells_per_probe_;
  Vector values_;
};

} // namespace weir
