#include "weir/mesh/files/formats.h"
#include "weir/mesh/files/vtk_grid.h"
#include "weir/mesh/files/vtu_arrays.h"

namespace weir {

CellList parse_vtu(const std::string_view bytes, const Origin& file, const bool is_data_only)
{
  const VtuArrays arrays(bytes, file);
  const pugi::xml_node piece = arrays.root().child("UnstructuredGrid").child("Piece");
  if (piece.empty() || !piece.next_sibling("Piece").empty())
    throw arrays.error(
        "Weir needs an unstructured grid in one piece. ParaView's 'Merge Blocks' makes one.");
  const Index points = piece.attribute("NumberOfPoints").as_int();
  const Index cells = piece.attribute("NumberOfCells").as_int();
  if (points <= 0 || cells <= 0)
    throw arrays.error("the file has no cells.");

  const auto cell_array = [&](const char* name) {
    return piece.child("Cells").find_child_by_attribute("Name", name);
  };
  VtkGrid grid;
  grid.points = arrays.numbers(piece.child("Points").child("DataArray"), 3 * points);
  grid.types = arrays.numbers(cell_array("types"), cells);
  grid.ends = arrays.numbers(cell_array("offsets"), cells);
  grid.connectivity = arrays.numbers(cell_array("connectivity"), -1);
  if (is_data_only && !cell_array("faces").empty())
    grid.faces = arrays.numbers(cell_array("faces"), -1);
  for (const bool is_on_cells : {true, false})
    for (const pugi::xml_node& array :
         piece.child(is_on_cells ? "CellData" : "PointData").children("DataArray")) {
      const Index components = std::max(array.attribute("NumberOfComponents").as_int(), 1);
      if (std::string_view(array.attribute("type").value()) != "String")
        grid.data.push_back({array.attribute("Name").value(), is_on_cells, components,
                             arrays.numbers(array, components * (is_on_cells ? cells : points))});
    }
  return cells_of_vtk(grid, file, is_data_only);
}

} // namespace weir
