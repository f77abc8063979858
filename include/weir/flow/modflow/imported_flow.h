#pragma once

#include "weir/flow/flow_model.h"
#include "weir/flow/modflow/model.h"

namespace weir {

/// MODFLOW's flow, one saved step at a time. Its fluxes are constant during each, and its
/// saturation and head change linearly from one to the next.
class ImportedFlow final : public FlowModel
{
public:
  ImportedFlow(const Mesh& mesh, std::shared_ptr<const ModflowModel> model, Supply& supply,
               double start);

  FluidState start() override;
  bool solve(double t, double factor, const Vector& known, FluidState& state) override;

private:
  /// From the root's values by the cells' numbers.
  Vector received(const Vector& whole) const;
  void load(Index step, FluidState& state);

  const Mesh* mesh_;
  std::shared_ptr<const ModflowModel> model_;
  Supply* supply_;
  double start_;

  /// A face of an owned cell, and its place in that cell's cube.
  struct Outlet
  {
    Index cell;
    Index face;
    int place;
    double per_area; ///< Negative if the cell lies above the face.
  };
  std::vector<Outlet> outlets_;

  Index step_ = -1;
  std::array<std::array<Vector, 2>, 2>
      tables_; ///< See `ModflowModel::water_table`: at its start and its end.
};

} // namespace weir
