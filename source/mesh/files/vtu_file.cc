#include "weir/mesh/files/vtu_file.h"

#include "weir/mesh/files/vtu_arrays.h"

#include <algorithm>
#include <fmt/format.h>
#include <map>

namespace weir {

namespace {

using Corners = std::vector<std::int32_t>;

constexpr int polygon = 7;
constexpr int polyhedron = 42;

struct CellType
{
  int dimension;
  int corners; ///< 0 for any number.
};

/// By VTK's number: linear, quadratic, and Lagrange's. All list their corners first.
const std::map<int, CellType> cell_types{
    {1, {0, 1}},  {2, {0, 1}},          {3, {1, 2}},  {4, {1, 2}},  {5, {2, 3}},  {polygon, {2, 0}},
    {8, {2, 4}},  {9, {2, 4}},          {10, {3, 4}}, {11, {3, 8}}, {12, {3, 8}}, {13, {3, 6}},
    {14, {3, 5}}, {polyhedron, {3, 0}}, {21, {1, 2}}, {22, {2, 3}}, {23, {2, 4}}, {24, {3, 4}},
    {25, {3, 8}}, {26, {3, 6}},         {27, {3, 5}}, {28, {2, 4}}, {29, {3, 8}}, {32, {3, 6}},
    {68, {1, 2}}, {69, {2, 3}},         {70, {2, 4}}, {71, {3, 4}}, {72, {3, 8}}, {73, {3, 6}}};

class PieceReader
{
public:
  PieceReader(const VtuArrays& file, const pugi::xml_node& piece, CellList& list)
      : file_(file), piece_(piece), list_(list),
        point_count_(piece.attribute("NumberOfPoints").as_int()),
        cell_count_(piece.attribute("NumberOfCells").as_int())
  {
    if (point_count_ <= 0 || cell_count_ <= 0)
      throw file.error("the file has no cells.");
  }

  void read_points()
  {
    const Vector x = file_.numbers(piece_.child("Points").child("DataArray"), 3 * point_count_);
    for (Index i = 0; i < point_count_; ++i) {
      if (!std::isfinite(x[3 * i] + x[3 * i + 1] + x[3 * i + 2]))
        throw file_.error(fmt::format("point {} has a coordinate that is not finite.", i));
      list_.points.push_back({x[3 * i], x[3 * i + 1], x[3 * i + 2]});
    }
  }

  void read_data()
  {
    for (const bool is_on_cells : {true, false})
      for (const pugi::xml_node& array :
           piece_.child(is_on_cells ? "CellData" : "PointData").children("DataArray")) {
        const std::string name = array.attribute("Name").value();
        const int components = std::max(array.attribute("NumberOfComponents").as_int(), 1);
        if (std::string_view(array.attribute("type").value()) == "String")
          continue;
        const Vector values =
            file_.numbers(array, components * (is_on_cells ? cell_count_ : point_count_));
        if (is_on_cells && groups_.empty() &&
            (name == "gmsh:physical" || name == "CellEntityIds" || name == "MaterialID" ||
             name == "MaterialIDs"))
          groups_ = values;
        list_.add_arrays(name, is_on_cells, components, values);
      }
  }

  void read_cells(const bool is_data_only)
  {
    const Vector types = cell_array("types", cell_count_);
    const Vector ends = cell_array("offsets", cell_count_);
    const Vector nodes = cell_array("connectivity", -1);
    list_.dimension = 0;
    for (Index i = 0; i < cell_count_; ++i)
      list_.dimension = std::max(list_.dimension, type_of(types, i).dimension);
    for (Index i = 0; i < cell_count_ && list_.dimension > 0; ++i) {
      const CellType type = type_of(types, i);
      Corners corners = points_in(nodes, i > 0 ? ends[i - 1] : 0, ends[i], i);
      const int count = type.corners == 0 && type.dimension == 2 && corners.size() <= 4
                            ? std::max<int>(static_cast<int>(corners.size()), 3)
                            : type.corners;
      if (size_of(corners) < std::max(count, 1))
        throw file_.error(fmt::format("cell {} has too few points for its type.", i));
      if (count == 0 && type.dimension == list_.dimension) {
        if (!is_data_only)
          throw file_.error(
              fmt::format("cell {} is a {}, which Weir cannot solve on. Split such cells first.", i,
                          type.dimension == 2 ? "polygon" : "polyhedron"));
        split(i, corners);
      } else if (count > 0) {
        has_curved_cells_ = has_curved_cells_ || (types[i] > 20 && size_of(corners) > count);
        corners.resize(count);
        // Pixels and voxels list their corners row by row.
        for (Index k = 2; k < count && (types[i] == 8 || types[i] == 11); k += 4)
          std::swap(corners[k], corners[k + 1]);
        add(i, type.dimension, corners);
      }
    }
    if (list_.cells.empty())
      throw file_.error("the file has no cells.");
    if (has_curved_cells_)
      list_.notes.emplace_back("elements of a higher order are taken at their corners");
  }

private:
  Vector cell_array(const char* name, const Index count) const
  {
    return file_.numbers(piece_.child("Cells").find_child_by_attribute("Name", name), count);
  }

  CellType type_of(const Vector& types, const Index cell) const
  {
    const auto type =
        cell_types.find(Range{0, 255}.contains(types[cell]) ? static_cast<int>(types[cell]) : 0);
    if (type == cell_types.end())
      throw file_.error(
          fmt::format("cell {} has VTK's type {}, which Weir does not know.", cell, types[cell]));
    return type->second;
  }

  Corners points_in(const Vector& nodes, const double first, const double end,
                    const Index cell) const
  {
    const auto is_point = [&](const double node) {
      return node >= 0 && node < static_cast<double>(point_count_);
    };
    if (!(0 <= first && first <= end && end <= static_cast<double>(nodes.size())) ||
        !std::all_of(nodes.begin() + static_cast<Index>(first),
                     nodes.begin() + static_cast<Index>(end), is_point))
      throw file_.error(fmt::format("cell {} has points that the file lacks.", cell));
    return {nodes.begin() + static_cast<Index>(first), nodes.begin() + static_cast<Index>(end)};
  }

  void add(const Index cell, const int dimension, const Corners& corners)
  {
    const int group =
        !groups_.empty() && std::abs(groups_[cell]) < 1e9 ? static_cast<int>(groups_[cell]) : 0;
    if (dimension == list_.dimension)
      list_.cells.push_back(
          {cube_corners(dimension, corners), cell, group, static_cast<std::int32_t>(cell)});
    else if (dimension == list_.dimension - 1 && group > 0)
      list_.facets.push_back({cube_corners(dimension, corners), group});
  }

  /// Into simplices that meet at its first point.
  void split(const Index cell, const Corners& corners)
  {
    if (list_.dimension == 2) {
      for (Index k = 2; k < size_of(corners); ++k)
        add(cell, 2, {corners[0], corners[k - 1], corners[k]});
      return;
    }
    if (faces_.empty())
      faces_ = cell_array("faces", -1);
    // Each polyhedron has its number of faces, and each face its number of points and those.
    const auto next = [&] {
      return next_face_ < size_of(faces_) ? faces_[next_face_++]
                                          : std::numeric_limits<double>::max();
    };
    const double count = next();
    for (Index done = 0; static_cast<double>(done) < count; ++done) {
      const double length = next();
      const Corners face = points_in(faces_, static_cast<double>(next_face_),
                                     static_cast<double>(next_face_) + length, cell);
      next_face_ += size_of(face);
      for (Index k = 2; k < size_of(face) && std::count(face.begin(), face.end(), corners[0]) == 0;
           ++k)
        add(cell, 3, {face[0], face[k - 1], face[k], corners[0]});
    }
  }

  const VtuArrays& file_;
  pugi::xml_node piece_;
  CellList& list_;
  Index point_count_;
  Index cell_count_;
  Vector groups_;
  Vector faces_;
  Index next_face_ = 0;
  bool has_curved_cells_ = false;
};

} // namespace

CellList parse_vtu(const std::string_view bytes, const Origin& file, const bool is_data_only)
{
  const VtuArrays arrays(bytes, file);
  const pugi::xml_node piece = arrays.root().child("UnstructuredGrid").child("Piece");
  if (piece.empty() || !piece.next_sibling("Piece").empty())
    throw arrays.error(
        "Weir needs an unstructured grid in one piece. ParaView's 'Merge Blocks' makes one.");
  CellList list;
  list.origin = file;
  PieceReader reader(arrays, piece, list);
  reader.read_points();
  reader.read_data();
  reader.read_cells(is_data_only);
  list.name_numbered_groups();
  return list;
}

} // namespace weir
