#pragma once

#include "weir/mesh/cells/cell_list.h"

#include <filesystem>

namespace weir {

/// Reads a .msh, .unv or .vtk file with Gmsh's library. The cells are its elements of the highest
/// dimension, not yet linked. `origin` is the entry that names the file.
CellList read_gmsh_file(const std::filesystem::path& path, const Origin& origin);

} // namespace weir
