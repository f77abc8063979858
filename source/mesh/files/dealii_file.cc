#include "weir/mesh/files/dealii_file.h"

#include "weir/base/text.h"

#include <deal.II/grid/grid_in.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>
#include <fmt/format.h>
#include <sstream>

namespace weir {

namespace {

enum class Format { ucd, abaqus, vtk, xda, dbmesh, tecplot, comsol };

/// deal.II lists the corners of a quadrilateral row by row, and Gmsh round it.
template <typename Object>
CellList::Corners corners_of(const Object& object, const int dimension)
{
  std::vector<std::int32_t> corners;
  for (const unsigned k : object->vertex_indices())
    corners.push_back(static_cast<std::int32_t>(object->vertex_index(k)));
  if (size_of(corners) == 1 << dimension || corners.size() == 5)
    for (Index k = 2; k + 1 < size_of(corners); k += 4)
      std::swap(corners[k], corners[k + 1]);
  return cube_corners(dimension, corners);
}

template <int dim>
void read_grid(const std::string& text, const Format format, CellList& list)
{
  dealii::Triangulation<dim> mesh;
  dealii::GridIn<dim> reader(mesh);
  std::istringstream stream(text + "\n\n");
  switch (format) {
  case Format::ucd: reader.read_ucd(stream); break;
  case Format::abaqus: reader.read_abaqus(stream); break;
  case Format::vtk: reader.read_vtk(stream); break;
  case Format::xda: reader.read_xda(stream); break;
  case Format::dbmesh: reader.read_dbmesh(stream); break;
  case Format::tecplot: reader.read_tecplot(stream); break;
  default: reader.read_comsol_mphtxt(stream);
  }
  list.dimension = dim;
  for (const dealii::Point<dim>& vertex : mesh.get_vertices())
    std::copy(vertex.begin_raw(), vertex.end_raw(), list.points.emplace_back().begin());
  for (const auto& cell : mesh.active_cell_iterators()) {
    list.cells.push_back(
        {corners_of(cell, dim), cell->index() + 1, static_cast<int>(cell->material_id())});
    for (const auto& face : cell->face_iterators())
      if (face->at_boundary() && (face->boundary_id() != 0 || dim == 1))
        list.facets.push_back({corners_of(face, dim - 1), static_cast<int>(face->boundary_id())});
  }
}

/// The highest among the cell types of a legacy VTK file.
int vtk_dimension(const std::string& text)
{
  std::istringstream types(text.substr(std::min(text.find("CELL_TYPES") + 10, text.size())));
  int dimension = 0;
  Index count = 0;
  types >> count;
  for (int type = 0; count-- > 0 && types >> type;)
    dimension = std::max(dimension, type >= 10 ? 3 : type >= 5 ? 2 : 1);
  return dimension;
}

/// `GridIn` must be told the dimension, which is 0 if the text has no cells.
std::optional<std::pair<Format, int>> recognise(const std::string& text, const std::string& ending)
{
  const std::string words = canonical(text);
  const auto has = [&](const char* word) { return words.find(word) != std::string::npos; };
  if (ending == ".inp" && words.rfind('*', 0) == 0)
    return {{Format::abaqus, has("c3d") ? 3 : has("*element") ? 2 : 0}};
  if (ending == ".inp" || ending == ".ucd")
    return {{Format::ucd, has(" hex ") || has(" tet ")    ? 3
                          : has(" quad ") || has(" tri ") ? 2
                          : has(" line ")                 ? 1
                                                          : 0}};
  if (ending == ".vtk" && words.rfind("# vtk datafile version 3.0", 0) == 0 && has(" ascii "))
    return {{Format::vtk, vtk_dimension(text)}};
  if (ending == ".xda") {
    // The fourth line counts the corners of all cells, and the second the cells.
    const std::vector<std::string_view> lines = lines_of(text);
    const auto number = [&](const Index line) {
      return line < size_of(lines) ? std::strtol(lines[line].data(), nullptr, 10) : 0;
    };
    return {{Format::xda, number(1) <= 0 ? 0 : number(3) / number(1) >= 8 ? 3 : 2}};
  }
  if (ending == ".dbmesh")
    return {{Format::dbmesh, has("quadrilaterals") ? 2 : 0}};
  if (ending == ".dat" || ending == ".plt")
    return {{Format::tecplot, has("zone") ? 2 : 0}};
  if (ending == ".mphtxt")
    return {{Format::comsol, has("3 # sdim") ? 3 : has("2 # sdim") ? 2 : 0}};
  return std::nullopt;
}

} // namespace

std::optional<CellList> parse_with_dealii(const std::string& text, const std::string& ending,
                                          const Origin& file)
{
  const auto kind = recognise(text, ending);
  if (!kind)
    return std::nullopt;
  CellList list;
  list.origin = file;
  try {
    if (kind->second > 0)
      std::array{read_grid<1>, read_grid<2>, read_grid<3>}[kind->second - 1](text, kind->first,
                                                                             list);
  } catch (const dealii::ExceptionBase& error) {
    std::ostringstream cause;
    error.print_info(cause);
    throw input_error(file,
                      "deal.II cannot read this file: " + canonical(cause.str()).substr(0, 300));
  }
  if (list.cells.empty())
    throw input_error(file, "the file has no cells.");
  list.name_numbered_groups();
  return list;
}

} // namespace weir
