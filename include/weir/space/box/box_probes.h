#pragma once

#include "weir/space/box/plain_averages.h"
#include "weir/space/box/point_values.h"
#include "weir/space/high_order.h"

namespace weir {

/// Near an interface, u is taken as linear in the resistance, as it is in steady conduction.
class BoxProbes final : public PointReader
{
public:
  BoxProbes(const BoxMesh& mesh, PlainAverages& plain_averages, const Coefficients& coefficients);

  Index add(Index probe, const Point& point) override;
  void read(const Moment& now, Vector& u, Vector& values) override;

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

  std::vector<Layers> layers_around(Index cell, const Point& offset) const;

  const BoxMesh* mesh_;
  PlainAverages* plain_averages_;
  const Coefficients* coefficients_;
  std::vector<Program> diffusivities_;
  std::vector<Reading> readings_;
};

} // namespace weir
