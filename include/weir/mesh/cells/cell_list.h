#pragma once

#include "weir/base/error.h"
#include "weir/base/parcel.h"
#include "weir/mesh/element.h"
#include "weir/mesh/grid.h"

#include <cstdint>

namespace weir {

/// A mesh of any cells, as a file has it. It serves the set-up only. The root alone holds the whole
/// of it; the other ranks know its names, and later their parts.
struct CellList
{
  /// Indices of points, in the order of `Element::corners`.
  using Corners = std::array<std::int32_t, 8>;

  /// What lies beyond a face of a cell's cube. A face that has shrunk to an edge has nothing.
  struct Link
  {
    std::int32_t cell = -1;
    std::int16_t side = -1; ///< Of the boundary, if there is no cell.
    std::int8_t face = -1;  ///< The same face, in the other cell's cube.
    bool is_periodic = false;
  };
  struct Cell
  {
    Corners corners{};
    Index label = 0;         ///< The file's number for it, or for the cell that it is a part of.
    std::int32_t region = 0; ///< The cells of a region are in the same groups.
    std::int32_t row = 0;    ///< In the arrays of cell data.
    std::array<Link, 6> links{};
    double volume_factor = 1; ///< Over that of its corners, for a model whose cells do not conform.
  };
  /// A face that belongs to a named group.
  struct Facet
  {
    Corners corners;
    int group;
  };
  struct CellGroup
  {
    std::string name;
    std::vector<int> regions;

    void pass(Parcel& parcel) { parcel(name, regions); }
  };

  /// One component of the data that a file has on its cells or points.
  struct Array
  {
    std::string name;
    bool is_on_cells;
    Vector values;

    void pass(Parcel& parcel) { parcel(name, is_on_cells, values); }
  };

  Origin origin;
  int dimension = 1;
  Coordinates coordinates = Coordinates::cartesian;
  std::vector<Point> points;
  std::vector<Cell> cells; ///< By number.
  std::vector<Facet> facets;
  std::vector<std::string> face_groups;
  std::vector<CellGroup> cell_groups;
  std::vector<Array> arrays;
  std::array<Point, 3> periods{}; ///< From a periodic box's lower side to its upper one.
  std::vector<std::string> notes;

  /// For files that number their groups: makes a group_N of each region, and of each facet's group.
  void name_numbered_groups();

  /// Adds an array for each component: U_x, U_y and U_z for a vector U.
  void add_arrays(const std::string& name, bool is_on_cells, int components, const Vector& values);

  void pass(Parcel& parcel);
  /// Gives all ranks what the root's list holds besides its cells, points and values. Collective.
  void share_names();
  /// Some of the cells, with the points and the values that they need. Their links stay as they
  /// are.
  CellList part(const std::vector<Index>& numbers) const;

  /// With a positive volume.
  Element element(Index cell) const;
  std::array<Range, 3> hull() const;
  /// Of the root's list. Collective.
  std::array<Range, 3> whole_hull() const;
  /// "element 12 at x = 0.5, y = 1"
  std::string name_of(Index cell) const;
};

/// Of the first 2^dimension.
int distinct_corners(const CellList::Corners& corners, int dimension);
/// A face's distinct corners, sorted, and padded with -1.
using FaceKey = std::array<std::int32_t, 4>;
FaceKey key_of(const CellList::Corners& corners, int dimension);

/// The corners of face `k` of a cell's cube.
CellList::Corners face_corners(const CellList::Corners& cell, int dimension, int k);

/// Takes the corners of a line, triangle, quadrilateral, tetrahedron, pyramid, prism or hexahedron
/// in Gmsh's order.
CellList::Corners cube_corners(int dimension, const std::vector<std::int32_t>& corners);

/// The box's cells, linked. Sides are numbered 2 d and 2 d + 1.
CellList cells_of_box(const Grid& grid, const Origin& origin);
/// Renumbers the cells along Hilbert's curve, so that neighbours are near in memory and equal
/// stretches make compact parts.
void sort_along_curve(CellList& list);

} // namespace weir
