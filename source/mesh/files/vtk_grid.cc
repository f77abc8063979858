#include "weir/mesh/files/vtk_grid.h"

#include "weir/mesh/files/mesh_builder.h"

#include <fmt/format.h>

namespace weir {

namespace {

struct VtkType
{
  int dimension;
  int corners; ///< 0 for any number.
};

/// By VTK's number: linear, quadratic, cubic, Lagrange's and Bezier's. All list their corners
/// first.
const std::map<int, VtkType> vtk_types{
    {0, {-1, 0}}, {1, {0, 1}},  {2, {0, 1}},  {3, {1, 2}},  {4, {1, 0}},  {5, {2, 3}},
    {6, {2, 0}},  {7, {2, 0}},  {8, {2, 4}},  {9, {2, 4}},  {10, {3, 4}}, {11, {3, 8}},
    {12, {3, 8}}, {13, {3, 6}}, {14, {3, 5}}, {21, {1, 2}}, {22, {2, 3}}, {23, {2, 4}},
    {24, {3, 4}}, {25, {3, 8}}, {26, {3, 6}}, {27, {3, 5}}, {28, {2, 4}}, {29, {3, 8}},
    {30, {2, 4}}, {31, {3, 6}}, {32, {3, 6}}, {33, {3, 8}}, {34, {2, 3}}, {35, {1, 2}},
    {37, {3, 5}}, {42, {3, 0}}, {68, {1, 2}}, {69, {2, 3}}, {70, {2, 4}}, {71, {3, 4}},
    {72, {3, 8}}, {73, {3, 6}}, {74, {3, 5}}, {75, {1, 2}}, {76, {2, 3}}, {77, {2, 4}},
    {78, {3, 4}}, {79, {3, 8}}, {80, {3, 6}}, {81, {3, 5}}};

class VtkCells
{
public:
  VtkCells(const VtkGrid& grid, CellList& list) : grid_(grid), list_(list) {}

  void add_points()
  {
    const Vector& x = grid_.points;
    for (Index i = 0; i < size_of(x) / 3; ++i) {
      if (!std::isfinite(x[3 * i] + x[3 * i + 1] + x[3 * i + 2]))
        throw error(fmt::format("point {} has a coordinate that is not finite.", i));
      list_.points.push_back({x[3 * i], x[3 * i + 1], x[3 * i + 2]});
    }
  }

  void add_data()
  {
    for (const auto& [name, is_on_cells, components, values] : grid_.data) {
      const Index needed =
          components * (is_on_cells ? size_of(grid_.types) : size_of(list_.points));
      if (size_of(values) != needed)
        throw error(fmt::format("the array '{}' has {} numbers, but needs {}.", name, values.size(),
                                needed));
      if (is_on_cells && groups_ == nullptr &&
          (name == "gmsh:physical" || name == "CellEntityIds" || name == "MaterialID" ||
           name == "MaterialIDs"))
        groups_ = &values;
      list_.add_arrays(name, is_on_cells, static_cast<int>(components), values);
    }
  }

  void add_cells(const bool is_data_only)
  {
    list_.dimension = 0;
    for (Index i = 0; i < size_of(grid_.types); ++i)
      list_.dimension = std::max(list_.dimension, type_of(i).dimension);
    for (Index i = 0; i < size_of(grid_.types) && list_.dimension > 0; ++i)
      if (const VtkType type = type_of(i); type.dimension >= list_.dimension - 1)
        add_cell(i, type, is_data_only);
    if (list_.cells.empty())
      throw error("the file has no cells.");
    if (has_curved_cells_)
      list_.notes.emplace_back(higher_order_note);
  }

private:
  Failure error(const std::string& cause) const { return input_error(list_.origin, cause); }

  VtkType type_of(const Index cell) const
  {
    const double number = grid_.types[cell];
    const auto type =
        vtk_types.find(Range{0, 255}.contains(number) ? static_cast<int>(number) : -1);
    if (type == vtk_types.end())
      throw error(
          fmt::format("cell {} has VTK's type {}, which Weir does not know.", cell, number));
    return type->second;
  }

  CornerList points_in(const Vector& nodes, const double first, const double end,
                       const Index cell) const
  {
    const auto is_point = [&](const double node) {
      return node >= 0 && node < static_cast<double>(list_.points.size());
    };
    if (!(0 <= first && first <= end && end <= static_cast<double>(nodes.size())) ||
        !std::all_of(nodes.begin() + static_cast<Index>(first),
                     nodes.begin() + static_cast<Index>(end), is_point))
      throw error(fmt::format("cell {} has points that the file lacks.", cell));
    return {nodes.begin() + static_cast<Index>(first), nodes.begin() + static_cast<Index>(end)};
  }

  void add_cell(const Index i, const VtkType& type, const bool is_data_only)
  {
    const double number = grid_.types[i];
    CornerList corners =
        points_in(grid_.connectivity, i > 0 ? grid_.ends[i - 1] : 0, grid_.ends[i], i);
    if (size_of(corners) < std::max(type.corners, type.dimension + 1))
      throw error(fmt::format("cell {} has too few points for its type.", i));
    if (type.corners > 0) {
      has_curved_cells_ = has_curved_cells_ || (number > 20 && size_of(corners) > type.corners);
      corners.resize(type.corners);
      // Pixels and voxels list their corners row by row.
      for (Index k = 2; k < type.corners && (number == 8 || number == 11); k += 4)
        std::swap(corners[k], corners[k + 1]);
      add(i, type.dimension, corners);
    } else if (number == 4 || number == 6) { // a chain of lines, or a strip of triangles
      for (auto first = corners.begin(); first + type.dimension != corners.end(); ++first)
        add(i, type.dimension, {first, first + type.dimension + 1});
    } else if (type.dimension == 2 && corners.size() <= 4) {
      add(i, 2, corners);
    } else if (type.dimension == list_.dimension) {
      if (!is_data_only)
        throw error(
            fmt::format("cell {} is a {}, which Weir cannot solve on. Split such cells first.", i,
                        type.dimension == 2 ? "polygon" : "polyhedron"));
      split(i, corners);
    }
  }

  void add(const Index cell, const int dimension, const CornerList& corners)
  {
    const int group = groups_ != nullptr && std::abs((*groups_)[cell]) < 1e9
                          ? static_cast<int>((*groups_)[cell])
                          : 0;
    if (dimension == list_.dimension)
      list_.cells.push_back(
          {cube_corners(dimension, corners), cell, group, static_cast<std::int32_t>(cell)});
    else if (group > 0)
      list_.facets.push_back({cube_corners(dimension, corners), group});
  }

  /// Into simplices that meet at its first point.
  void split(const Index cell, const CornerList& corners)
  {
    if (list_.dimension == 2) {
      for (Index k = 2; k < size_of(corners); ++k)
        add(cell, 2, {corners[0], corners[k - 1], corners[k]});
      return;
    }
    const auto next = [&] {
      return next_face_ < size_of(grid_.faces) ? grid_.faces[next_face_++]
                                               : std::numeric_limits<double>::max();
    };
    const double count = next();
    for (Index done = 0; static_cast<double>(done) < count; ++done) {
      const double length = next();
      const CornerList face = points_in(grid_.faces, static_cast<double>(next_face_),
                                        static_cast<double>(next_face_) + length, cell);
      next_face_ += size_of(face);
      for (Index k = 2; k < size_of(face) && std::count(face.begin(), face.end(), corners[0]) == 0;
           ++k)
        add(cell, 3, {face[0], face[k - 1], face[k], corners[0]});
    }
  }

  const VtkGrid& grid_;
  CellList& list_;
  const Vector* groups_ = nullptr;
  Index next_face_ = 0;
  bool has_curved_cells_ = false;
};

} // namespace

CellList cells_of_vtk(const VtkGrid& grid, const Origin& file, const bool is_data_only)
{
  if (grid.types.empty() || grid.points.empty())
    throw input_error(file, "the file has no cells.");
  if (grid.types.size() != grid.ends.size())
    throw input_error(file, fmt::format("the file has {} cells, but types for {}.",
                                        grid.ends.size(), grid.types.size()));
  CellList list;
  list.origin = file;
  VtkCells cells(grid, list);
  cells.add_points();
  cells.add_data();
  cells.add_cells(is_data_only);
  list.name_numbered_groups();
  return list;
}

} // namespace weir
