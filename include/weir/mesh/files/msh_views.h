#pragma once

#include "weir/mesh/files/mesh_builder.h"
#include "weir/mesh/files/scanner.h"

namespace weir {

/// The data that an MSH file has on its nodes and elements.
class MshViews
{
public:
  /// Reads the body of a $NodeData or $ElementData section. Only a view's first step is kept.
  void read(Scanner& scanner, bool is_on_cells);
  /// Nodes and cells without a value get NaN. `file_size` bounds how much that may take.
  void add_to(CellList& list, const MeshBuilder& builder, Index file_size) const;

private:
  struct View
  {
    std::string name;
    bool is_on_cells;
    Index step;
    Index components;
    std::vector<Index> tags{};
    Vector values{};
  };

  std::vector<View> views_;
};

/// What stands between a line's first two double quotes.
std::string first_quoted(std::string_view line);

} // namespace weir
