#include "weir/mesh/files/mesh_file.h"

#include "weir/base/encoding.h"
#include "weir/base/limits.h"
#include "weir/base/text.h"
#include "weir/mesh/files/formats.h"
#include "weir/mesh/files/modflow_cells.h"
#include "weir/mesh/files/scanner.h"

#include <fmt/format.h>
#include <map>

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

CellList parse_by_ending(const std::string_view bytes, const std::filesystem::path& path,
                         const bool is_data_only)
{
  const std::map<std::string, CellList (*)(std::string_view, const Origin&)> parsers{
      {".vtk", parse_vtk},     {".unv", parse_unv},      {".inp", parse_ucd},
      {".ucd", parse_ucd},     {".avs", parse_ucd},      {".dat", parse_tecplot},
      {".plt", parse_tecplot}, {".tec", parse_tecplot},  {".mphtxt", parse_mphtxt},
      {".xda", parse_xda},     {".dbmesh", parse_dbmesh}};
  const Origin file{path, 0, {}};
  const std::string ending = lower_case(path.extension().string());
  if (is_modflow_file(path))
    return cells_of_model(parse_modflow_grid(bytes, file));
  if (ending == ".vtu")
    return parse_vtu(bytes, file, is_data_only);
  if (ending == ".inp" && Scanner(bytes, file).peek().substr(0, 1) == "*")
    return parse_abaqus(bytes, file);
  return (parsers.count(ending) != 0 ? parsers.at(ending) : parse_msh)(bytes, file);
}

} // namespace

CellList parse_cell_file(const std::string_view bytes, const std::filesystem::path& path,
                         const bool is_data_only)
{
  CellList list = parse_by_ending(bytes, path, is_data_only);
  flatten(list);
  return list;
}

CellList read_cell_file(const std::filesystem::path& path, const Origin& origin,
                        const bool is_data_only)
{
  return parse_cell_file(read_file(path, limits::field_file_bytes, origin), path, is_data_only);
}

bool is_modflow_file(const std::filesystem::path& path)
{
  const std::string ending = lower_case(path.extension().string());
  return ending == ".grb" || ending == ".dis" || ending == ".disv" || ending == ".disu" ||
         ending == ".nam";
}

bool has_cells(const std::filesystem::path& path)
{
  const std::string ending = lower_case(path.extension().string());
  return ending == ".vtu" || ending == ".msh";
}

} // namespace weir
