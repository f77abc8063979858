#pragma once

#include "weir/space/coefficients.h"
#include "weir/space/point_values.h"

namespace weir {

/// Values of u at fixed points. A point on a face gets the mean of the cells that meet there.
/// Near an interface, u is taken as linear in the resistance, as it is in steady conduction.
class Probes
{
public:
  /// Throws if a point is outside the domain or inside an obstacle. `time` is read by `measure`.
  /// Collective.
  Probes(Balance& balance, const Coefficients& coefficients, const std::vector<Point>& points,
         const Origin& origin, const States& states, const double& time);

  Index count() const { return size_of(values_); }

  /// Within the bounds, unless the cell's own average is not. Collective.
  const Vector& measure(Vector& u);

private:
  /// The ways from a cell's centre to a probe, and to a neighbour's centre.
  struct Layers
  {
    int direction;
    int way;     ///< Towards the neighbour.
    double sign; ///< -1 if the probe lies the other way.
    std::array<std::vector<Materials::Node>, 2> nodes;
  };

  struct Reading
  {
    Index probe;
    Index cell;
    PointValue value;
    std::vector<Layers> layers;
  };

  void add_readings(Index probe, const Point& point);
  std::vector<Layers> layers_around(Index cell, const Point& offset) const;

  Balance* balance_;
  const Coefficients* coefficients_;
  const double* time_;
  std::vector<Program> diffusivities_;
  const States* states_;
  std::vector<Reading> readings_;
  Vector cells_per_probe_;
  Vector values_;
};

} // namespace weir
