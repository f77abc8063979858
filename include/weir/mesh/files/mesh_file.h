#pragma once

#include "weir/mesh/cells/cell_list.h"

#include <filesystem>

namespace weir {

/// Reads a mesh in the format that its name's ending stands for. The cells are its elements of the
/// highest dimension, not yet linked. `origin` is the entry that names the file. A file that only
/// gives data may have polygons and polyhedra, which are split into simplices.
CellList read_cell_file(const std::filesystem::path& path, const Origin& origin,
                        bool is_data_only = false);

/// The same, for the bytes of such a file.
CellList parse_cell_file(std::string_view bytes, const std::filesystem::path& path,
                         bool is_data_only = false);

/// Whether it is MODFLOW's grid file, or one that a user may take for that.
bool is_modflow_file(const std::filesystem::path& path);

/// Whether a file of data is read by the above, and not as a table.
bool has_cells(const std::filesystem::path& path);

} // namespace weir
