#pragma once

#include "weir/base/archive.h"
#include "weir/mesh/cells/cell_list.h"
#include "weir/mesh/files/modflow_grid.h"
#include "weir/mesh/mesh.h"
#include "weir/output/folder.h"

namespace weir {

/// Which of MODFLOW's cells each cell of the mesh is a part of. The root alone knows.
struct ModelCells
{
  ModelCells(const ModflowGrid* grid, const CellList& list);

  std::array<std::int32_t, 3> counts{}; ///< Of columns, rows and layers.
  std::vector<std::int32_t> owners;
};

/// A field on MODFLOW's own cells, in the layout of its concentration file. All is collective.
class ModelFile
{
public:
  ModelFile(std::string name, const ModelCells& cells) : name_(std::move(name)), cells_(&cells) {}

  /// A model's cell gets the mean of its parts, by what they store.
  void add(OutputFolder& folder, const Mesh& mesh, const Vector& values, const Vector& capacities,
           double time);

  void sync(const OutputFolder& folder) const;
  void serialise(Archive& archive);

private:
  std::string name_;
  const ModelCells* cells_;
  Index count_ = 0; ///< Of the times in it.
  double last_time_ = not_a_number;
};

} // namespace weir
