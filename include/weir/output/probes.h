#pragma once

#include "weir/space/high_order.h"

namespace weir {

/// Values of u at fixed points. A point on a face gets the mean of the cells that meet there.
class Probes
{
public:
  /// Throws if a point is outside the domain or inside an obstacle. `time` is read by `measure`.
  /// Collective.
  Probes(std::unique_ptr<PointReader> reader, int dimension, const std::vector<Point>& points,
         const Origin& origin);

  Index count() const { return size_of(values_); }
  /// The bounds, and whatever the cells have held beyond them.
  static Range allowed(const Ranges& ranges);

  /// Within that range. Collective.
  const Vector& measure(const Moment& now, Vector& u);

private:
  std::unique_ptr<PointReader> reader_;
  Vector cells_per_probe_;
  Vector values_;
};

} // namespace weir
