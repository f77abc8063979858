// The formats that are little more than a list of nodes and one of elements.

#include "weir/base/text.h"
#include "weir/mesh/files/formats.h"
#include "weir/mesh/files/mesh_builder.h"
#include "weir/mesh/files/scanner.h"

namespace weir {

namespace {

Point read_point(Scanner& in, const Index dimension)
{
  Point x{};
  for (Index d = 0; d < dimension; ++d)
    x[d] = in.real();
  return x;
}

CornerList read_corners(Scanner& in, const MeshBuilder& builder, const Index count,
                        const Index label)
{
  CornerList corners;
  while (size_of(corners) < count)
    corners.push_back(builder.point(in.integer(), label));
  return corners;
}

/// With the dimension and the number of corners.
using Shapes = std::map<std::string, std::pair<int, int>>;

std::pair<int, int> shape_named(const Scanner& in, const Shapes& shapes, const std::string& name)
{
  if (shapes.count(name) == 0)
    throw in.unexpected(name, "a type of element");
  return shapes.at(name);
}

} // namespace

CellList parse_ucd(const std::string_view bytes, const Origin& file)
{
  const Shapes shapes{{"pt", {0, 1}},  {"line", {1, 2}}, {"tri", {2, 3}},   {"quad", {2, 4}},
                      {"tet", {3, 4}}, {"pyr", {3, 5}},  {"prism", {3, 6}}, {"hex", {3, 8}}};
  Scanner in(bytes, file);
  in.skips_comments = true;
  MeshBuilder builder(file);
  const std::array<Index, 5> counts{in.count(), in.count(), in.integer(), in.integer(),
                                    in.integer()};
  for (Index k = 0; k < counts[0]; ++k) {
    const Index tag = in.integer();
    builder.add_node(tag, read_point(in, 3));
  }
  for (Index k = 0; k < counts[1]; ++k) {
    const Index label = in.integer();
    const Index material = in.integer();
    const auto [dimension, count] = shape_named(in, shapes, lower_case(in.word()));
    CornerList corners = read_corners(in, builder, count, label);
    if (count == 5) // the apex comes first
      std::rotate(corners.begin(), corners.begin() + 1, corners.end());
    builder.set_number(builder.add_element(label, dimension, corners), material);
  }
  CellList list = builder.finish();
  number_ends(list);
  return list;
}

CellList parse_mphtxt(const std::string_view bytes, const Origin& file)
{
  const Shapes shapes{{"vtx", {0, 1}}, {"edg", {1, 2}}, {"tri", {2, 3}},   {"quad", {2, 4}},
                      {"tet", {3, 4}}, {"pyr", {3, 5}}, {"prism", {3, 6}}, {"hex", {3, 8}}};
  Scanner in(bytes, file);
  in.skips_comments = true;
  MeshBuilder builder(file);
  // The object's class follows its length, and is followed by its version.
  while (!(in.word() == "4" && in.peek() == "Mesh"))
    ;
  in.word();
  if (!in.accept("4"))
    throw in.unexpected(in.word(), "version 4 of COMSOL's meshes");
  const Index space = in.integer();
  if (space < 1 || space > 3)
    throw in.error("the dimension must be 1, 2 or 3.");
  const Index nodes = in.count();
  const Index first = in.integer();
  for (Index k = 0; k < nodes; ++k)
    builder.add_node(first + k, read_point(in, space));
  for (Index types = in.count(), total = 0; types > 0; --types) {
    in.integer();
    std::string name(in.word());
    if (name.back() == '2') {
      name.pop_back();
      builder.note(higher_order_note);
    }
    const auto [dimension, count] = shape_named(in, shapes, name);
    const Index length = std::max<Index>(in.count(), count);
    const Index elements = in.count();
    for (Index k = 0; k < elements; ++k) {
      CornerList corners = read_corners(in, builder, length, total + k + 1);
      corners.resize(count);
      // Squares list their corners row by row.
      for (int row = 2; row + 1 < count && name != "tet" && name != "prism"; row += 4)
        std::swap(corners[row], corners[row + 1]);
      builder.add_element(total + k + 1, dimension, corners);
    }
    const Index entities = in.count();
    if (entities != 0 && entities != elements)
      throw in.error("each element needs one geometric entity.");
    for (Index k = 0; k < entities; ++k)
      builder.set_number(total + k, in.integer());
    total += elements;
  }
  return builder.finish();
}

CellList parse_xda(const std::string_view bytes, const Origin& file)
{
  Scanner in(bytes, file);
  MeshBuilder builder(file);
  // Lines 2 to 4 of the header's 11 count the cells, the nodes and the corners of all cells.
  std::array<Index, 3> counts{};
  for (Index& count : counts) {
    in.line();
    count = in.count();
  }
  for (int line = 4; line <= 11; ++line)
    in.line();
  const int dimension = counts[2] >= 8 * counts[0] ? 3 : 2;
  Scanner cells = in;
  for (Index k = in.count(counts[0], 1 << dimension); k > 0; --k)
    in.integer();
  for (Index k = 0; k < counts[1]; ++k)
    builder.add_node(k, read_point(in, 3));
  for (Index label = 1; label <= counts[0]; ++label)
    builder.add_element(label, dimension, read_corners(cells, builder, 1 << dimension, label));
  return builder.finish();
}

CellList parse_dbmesh(const std::string_view bytes, const Origin& file)
{
  Scanner in(bytes, file);
  MeshBuilder builder(file);
  // A line for each node and each cell ends with a reference, which is not used.
  in.skip_past("# END");
  in.line();
  in.expect("Vertices");
  for (Index tag = 1, count = in.count(); tag <= count; ++tag) {
    builder.add_node(tag, read_point(in, 2));
    in.real();
  }
  in.skip_past("Quadrilaterals");
  for (Index label = 1, count = in.count(); label <= count; ++label) {
    builder.add_element(label, 2, read_corners(in, builder, 4, label));
    in.real();
  }
  return builder.finish();
}

} // namespace weir
