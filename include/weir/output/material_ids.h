#pragma once

#include "weir/mesh/mesh.h"

#include <string>

namespace weir {

struct CellList;

/// The groups of cells of a mesh file, as one number for each cell.
class MaterialIds
{
public:
  /// `list` is null for a box, which has no groups.
  explicit MaterialIds(const CellList* list = nullptr);

  /// Number k is entry k - 1.
  const std::vector<std::string>& names() const { return names_; }

  /// By slot: the smallest group that holds the cell, or 0 if none does.
  /// Collective.
  Vector on(const Mesh& mesh) const;

private:
  std::vector<std::string> names_;
  std::vector<std::int32_t> ids_; ///< By the cells' numbers, on the root.
};

} // namespace weir
