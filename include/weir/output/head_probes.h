#pragma once

#include "weir/mesh/mesh.h"

namespace weir {

/// The head at fixed points, from the value and the slope in the cells there.
class HeadProbes
{
public:
  /// Collective, as is `measure`.
  HeadProbes(const Mesh& mesh, const std::vector<Point>& points);

  Vector measure(Vector head) const;

private:
  void add_cell(Index probe, const Point& point, Index cell);

  struct Weight
  {
    Index probe;
    Index slot;
    double weight;
  };
  const Mesh* mesh_;
  std::vector<Weight> weights_;
  Vector cells_per_probe_;
};

} // namespace weir
