#pragma once

#include "weir/mesh/cells/cell_list.h"

namespace weir {

/// VTK's unstructured grid, as both of its file formats hold it. Nothing in it is checked yet.
struct VtkGrid
{
  struct Data
  {
    std::string name;
    bool is_on_cells;
    Index components;
    Vector values;
  };

  Vector points; ///< Three coordinates each.
  Vector types;  ///< By cell.
  Vector ends;   ///< Of each cell's points in the connectivity.
  Vector connectivity;
  Vector faces; ///< Each polyhedron's number of faces, and each face's number of points and those.
  std::vector<Data> data;
};

/// The numbers in an array such as gmsh:physical or MaterialID become groups. See `read_cell_file`
/// for the flag.
CellList cells_of_vtk(const VtkGrid& grid, const Origin& file, bool is_data_only);

} // namespace weir
