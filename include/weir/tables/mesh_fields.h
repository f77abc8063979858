#pragma once

#include "weir/formula/field.h"
#include "weir/formula/parser.h"
#include "weir/mesh/cells/mesh_data.h"
#include "weir/problem/problem.h"
#include "weir/tables/column_names.h"

namespace weir {

/// Makes the groups and arrays of a list of cells into names for formulas.
class MeshFields
{
public:
  /// What the list is to the problem's mesh.
  enum class Role { same, other, scattered };

  /// Collective. Adds to the problem's `file_data`. Throws if the list varies in a direction that
  /// the mesh lacks.
  MeshFields(std::shared_ptr<const CellList> list, Role role, Problem& problem);

  void define_groups(Scope& scope) const;

  /// An array on the points that has the name of one on the cells ends in _point.
  std::vector<ColumnName> names(const std::vector<Renaming>& renamings) const;

  /// Returns a line on each array for the set-up report.
  std::vector<std::string> define_arrays(Scope& scope, const std::vector<Renaming>& renamings,
                                         Interpolation interpolation) const;

private:
  std::shared_ptr<MeshData> data_;
  int dimension_; ///< That the mesh and the list share.
  Point across_{};
};

} // namespace weir
