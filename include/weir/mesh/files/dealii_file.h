#pragma once

#include "weir/mesh/cells/cell_list.h"

#include <optional>

namespace weir {

/// Reads a mesh with deal.II's `GridIn`, if a file with this content and ending is for that. Its
/// material and boundary ids become groups.
std::optional<CellList> parse_with_dealii(const std::string& text, const std::string& ending,
                                          const Origin& file);

} // namespace weir
