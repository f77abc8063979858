#pragma once

#include "weir/space/cells/cell_reconstruction.h"
#include "weir/space/high_order.h"

namespace weir {

/// A point just outside the mesh, as on a curved boundary between two corners, counts as inside.
class CellProbes final : public PointReader
{
public:
  CellProbes(const CellMesh& mesh, CellReconstruction& reconstruction)
      : mesh_(&mesh), reconstruction_(&reconstruction)
  {
  }

  Index add(Index probe, const Point& point) override;
  Index add_in(const Index cell, const Index probe, const Point& point) override
  {
    readings_.push_back({probe, cell, point});
    return 1;
  }
  void read(const Moment& now, Vector& u, Vector& values) override;

private:
  struct Reading
  {
    Index probe;
    Index cell;
    Point x;
  };

  const CellMesh* mesh_;
  CellReconstruction* reconstruction_;
  std::vector<Reading> readings_;
};

} // namespace weir
