#pragma once

#include "weir/mesh/cells/cell_list.h"

#include <string_view>

/// The readers of the mesh formats. Each sees only the bytes of one file, and opens no other.
namespace weir {

/// Gmsh's formats 2 to 4.1, with the first step of each view on the nodes or the elements.
CellList parse_msh(std::string_view bytes, const Origin& file);

/// VTK's XML format for any cells. See `read_cell_file` for the flag.
CellList parse_vtu(std::string_view bytes, const Origin& file, bool is_data_only);
/// VTK's legacy format, up to version 5.1.
CellList parse_vtk(std::string_view bytes, const Origin& file);

/// An input deck of Abaqus. Its element sets and surfaces become groups.
CellList parse_abaqus(std::string_view bytes, const Origin& file);
/// The universal format of I-DEAS, as Gmsh and Salome write it.
CellList parse_unv(std::string_view bytes, const Origin& file);
/// The first zone of a Tecplot file of text.
CellList parse_tecplot(std::string_view bytes, const Origin& file);

/// AVS's format. The materials of its cells and faces become groups.
CellList parse_ucd(std::string_view bytes, const Origin& file);
/// COMSOL's format of text. The numbers of its geometric entities become groups.
CellList parse_mphtxt(std::string_view bytes, const Origin& file);
/// libMesh's old format, for quadrilaterals or hexahedra.
CellList parse_xda(std::string_view bytes, const Origin& file);
/// BAMG's format, for quadrilaterals.
CellList parse_dbmesh(std::string_view bytes, const Origin& file);

} // namespace weir
