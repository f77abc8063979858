#include "weir/mesh/files/mesh_file.h"

#include "weir/base/encoding.h"
#include "weir/base/limits.h"
#include "weir/base/text.h"
#include "weir/mesh/files/dealii_file.h"
#include "weir/mesh/files/gmsh_file.h"
#include "weir/mesh/files/vtu_file.h"

#include <fmt/format.h>

namespace weir {

namespace {

/// The cells must fill their dimension, in the first coordinates.
void flatten(CellList& list)
{
  const std::array<Range, 3> hull = list.hull();
  for (int d = list.dimension; d < 3; ++d) {
    if (hull[d].width() > 1e-9 * hull[0].width())
      throw input_error(
          list.origin, fmt::format("the cells make a {0} that extends in {1}. Weir needs {2}. If "
                                   "the file has physical groups, Gmsh saves only what is in one.",
                                   list.dimension == 2 ? "surface in 3D" : "curve", "xyz"[d],
                                   list.dimension == 2 ? "volumes, or a surface in the x-y plane"
                                                       : "surfaces or volumes, or a line along x"));
    for (Point& point : list.points)
      point[d] = 0;
  }
}

CellList read_by_ending(const std::filesystem::path& path, const Origin& origin,
                        const bool is_data_only)
{
  const std::string ending = lower_case(path.extension().string());
  if (ending == ".msh")
    return read_gmsh_file(path, origin);
  const std::string bytes = read_file(path, limits::field_file_bytes, origin);
  if (ending == ".vtu")
    return parse_vtu(bytes, {path, 0, {}}, is_data_only);
  if (std::optional<CellList> list = parse_with_dealii(bytes, ending, {path, 0, {}}))
    return *list;
  return read_gmsh_file(path, origin);
}

} // namespace

CellList read_cell_file(const std::filesystem::path& path, const Origin& origin,
                        const bool is_data_only)
{
  CellList list = read_by_ending(path, origin, is_data_only);
  flatten(list);
  return list;
}

bool has_cells(const std::filesystem::path& path)
{
  const std::string ending = lower_case(path.extension().string());
  return ending == ".vtu" || ending == ".msh";
}

} // namespace weir
