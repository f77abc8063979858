#pragma once

#include "weir/base/archive.h"
#include "weir/input/values.h"
#include "weir/mesh/cells/cell_list.h"
#include "weir/mesh/files/modflow_grid.h"
#include "weir/problem/problem.h"

namespace weir {

/// The Mesh section, as far as it is known before the boundary's conditions.
struct MeshInput
{
  Grid box; ///< Refined, but not moved. Without a file, it numbers the cells.
  bool is_file = false;
  std::shared_ptr<CellList> cells; ///< Null for a plain box.

  bool is_modflow = false;
  std::shared_ptr<const ModflowGrid> modflow_grid;   ///< On the root.
  std::shared_ptr<const ModflowModel> modflow_model; ///< If the flow is its too.
};

/// Sets the problem's mesh and the scope's dimension, and adds a file's checksum to `identity`.
MeshInput read_mesh(Values& values, Problem& problem, Archive::Entries& identity);

/// Lines for the set-up report, on a mesh of any cells.
std::vector<std::string> describe_cells(const CellList& list);

} // namespace weir
