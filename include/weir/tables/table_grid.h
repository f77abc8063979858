#pragma once

#include "weir/mesh/grid.h"
#include "weir/tables/csv.h"

#include <optional>

namespace weir {

/// The rectilinear grid on which a table's rows lie. Its points are numbered with x running
/// fastest.
struct TableGrid
{
  /// Throws if there is no such grid, or if it ends well inside the mesh.
  TableGrid(const CsvTable& table, const std::string& file, const Grid& mesh);

  Index point_count() const
  {
    return size_of(axes[0]) * size_of(axes[1]) * size_of(axes[2]) * size_of(axes[3]);
  }
  Position position(Index number) const;
  Point point(Index number) const;
  /// "x = 1, y = 2", with the time if there are several.
  std::string name_of(Index number, int dimension) const;

  /// A single coordinate in a direction that the table or the mesh lacks.
  std::array<Vector, 4> axes{Vector{0}, Vector{0}, Vector{0}, Vector{0}};
  std::array<bool, 3> has_axis{};
  bool is_on_cell_centres = false;
  std::vector<Index> point_of_row;

  /// If the table has several planes in a direction that the mesh lacks, the error for a column
  /// that differs between them.
  std::optional<Failure> varies_beyond_mesh;
};

/// Whether the rows are points in two or three directions that fill too little of any rectilinear
/// grid. Outside the mesh, or with an obstacle, a grid may lack most of its points.
bool is_scattered(const CsvTable& table, const std::string& file, const Grid& mesh,
                  bool has_obstacle);

} // namespace weir
