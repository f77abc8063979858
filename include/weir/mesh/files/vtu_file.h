#pragma once

#include "weir/mesh/cells/cell_list.h"

#include <string_view>

namespace weir {

/// Reads VTK's XML format for any cells, with the data on its points and cells. The numbers in an
/// array such as gmsh:physical or MaterialID become groups. See `read_cell_file` for the flag.
CellList parse_vtu(std::string_view bytes, const Origin& file, bool is_data_only);

} // namespace weir
