#include "weir/base/text.h"
#include "weir/mesh/files/formats.h"
#include "weir/mesh/files/mesh_builder.h"
#include "weir/mesh/files/scanner.h"
#include "weir/mesh/files/vtk_grid.h"

#include <charconv>

namespace weir {

namespace {

template <typename Number>
double legacy_number(Scanner& in)
{
  return in.is_binary ? static_cast<double>(in.value<Number>()) : in.real();
}

const std::map<std::string, double (*)(Scanner&)> legacy_types{
    {"char", legacy_number<std::int8_t>},
    {"signed_char", legacy_number<std::int8_t>},
    {"unsigned_char", legacy_number<std::uint8_t>},
    {"short", legacy_number<std::int16_t>},
    {"unsigned_short", legacy_number<std::uint16_t>},
    {"int", legacy_number<std::int32_t>},
    {"unsigned_int", legacy_number<std::uint32_t>},
    {"long", legacy_number<std::int64_t>},
    {"unsigned_long", legacy_number<std::uint64_t>},
    {"vtkidtype", legacy_number<std::int32_t>},
    {"vtktypeint8", legacy_number<std::int8_t>},
    {"vtktypeuint8", legacy_number<std::uint8_t>},
    {"vtktypeint16", legacy_number<std::int16_t>},
    {"vtktypeuint16", legacy_number<std::uint16_t>},
    {"vtktypeint32", legacy_number<std::int32_t>},
    {"vtktypeuint32", legacy_number<std::uint32_t>},
    {"vtktypeint64", legacy_number<std::int64_t>},
    {"vtktypeuint64", legacy_number<std::uint64_t>},
    {"float", legacy_number<float>},
    {"double", legacy_number<double>}};

/// The attributes whose kind fixes their number of components.
const std::map<std::string, int> legacy_attributes{
    {"vectors", 3},    {"normals", 3},      {"tensors", 9},   {"tensors6", 6},
    {"global_ids", 1}, {"pedigree_ids", 1}, {"edge_flags", 1}};

/// The sections of polygonal data, with the type of their cells.
const std::map<std::string, double> legacy_polygons{
    {"vertices", 2}, {"lines", 4}, {"polygons", 7}, {"triangle_strips", 6}};

/// VTK writes a space in a name as %20.
std::string percent_decoded(const std::string_view word)
{
  std::string name;
  for (const char *c = word.data(), *end = c + word.size(); c < end; ++c) {
    unsigned code = 0;
    const bool is_coded =
        *c == '%' && end - c > 2 && std::from_chars(c + 1, c + 3, code, 16).ptr == c + 3;
    name += is_coded ? static_cast<char>(code) : *c;
    c += is_coded ? 2 : 0;
  }
  return name;
}

class LegacyReader
{
public:
  LegacyReader(const std::string_view bytes, const Origin& file) : in_(bytes, file), file_(file) {}

  CellList read()
  {
    const std::string version = canonical(in_.line());
    if (version.rfind("# vtk datafile", 0) != 0)
      throw in_.error("this is no legacy VTK file: it does not start with '# vtk DataFile'.");
    in_.line();
    in_.is_binary = in_.is_big_endian = in_.accept("BINARY");
    if (!in_.is_binary)
      in_.expect("ASCII");
    in_.expect("DATASET");
    in_.word();
    while (!in_.at_end())
      if (const std::string keyword = lower_case(in_.word());
          !read_geometry(keyword) && !read_data(keyword))
        throw in_.unexpected(keyword, "a section of a legacy VTK file");
    if (dimensions_[0] > 0)
      add_lattice();
    CellList list = cells_of_vtk(grid_, file_, false);
    if (version == "# vtk datafile version 3.0" && !in_.is_binary)
      number_ends(list);
    return list;
  }

private:
  /// Binary numbers start on the next line. An array of strings or bits gives none.
  Vector numbers(const std::string_view type, const Index count)
  {
    const auto known = legacy_types.find(lower_case(type));
    if (in_.is_binary)
      in_.line();
    Vector values;
    if (known != legacy_types.end())
      for (Index k = 0; k < count; ++k)
        values.push_back(known->second(in_));
    else
      skip_others(lower_case(type), count);
    if (in_.accept("METADATA")) // up to an empty line
      for (in_.line(); in_.remaining() > 0 && !trimmed(in_.line()).empty();)
        ;
    return values;
  }

  void skip_others(const std::string& type, const Index count)
  {
    if (type != "bit" && type != "string" && type != "utf8_string")
      throw in_.unexpected(type, "a type of number");
    if (type == "bit" && in_.is_binary) {
      in_.take((count + 7) / 8);
      return;
    }
    if (type != "bit" && !in_.is_binary)
      in_.line();
    for (Index k = 0; k < count; ++k)
      if (!in_.is_binary) {
        type == "bit" ? in_.word() : in_.line();
      } else {
        // The first two bits tell whether the length takes 1, 2, 4 or 8 bytes.
        const Index first = in_.value<std::uint8_t>();
        Index length = first & 63;
        for (int more = (8 >> (first >> 6)) - 1; more > 0; --more)
          length = length << 8 | in_.value<std::uint8_t>();
        in_.take(length);
      }
  }

  /// Returns how many were added.
  Index read_cells()
  {
    const Index count = in_.count();
    const Index size = in_.count();
    const Index before = size_of(grid_.ends);
    Vector& nodes = grid_.connectivity;
    if (in_.accept("OFFSETS")) { // from version 5 on
      const Vector offsets = numbers(in_.word(), count);
      for (Index k = 1; k < size_of(offsets); ++k)
        grid_.ends.push_back(static_cast<double>(nodes.size()) + offsets[k]);
      in_.expect("CONNECTIVITY");
      const Vector added = numbers(in_.word(), size);
      nodes.insert(nodes.end(), added.begin(), added.end());
      return size_of(grid_.ends) - before;
    }
    // Some programs get the size wrong, and the cells tell it anyway.
    if (in_.is_binary)
      in_.line();
    for (Index cell = 0; cell < count; ++cell) {
      for (Index k = in_.count(in_.value<std::int32_t>()); k > 0; --k)
        nodes.push_back(static_cast<double>(in_.value<std::int32_t>()));
      grid_.ends.push_back(static_cast<double>(nodes.size()));
    }
    return count;
  }

  bool read_geometry(const std::string& keyword)
  {
    if (keyword == "points") {
      const Index count = in_.count();
      grid_.points = numbers(in_.word(), 3 * count);
    } else if (keyword == "cells") {
      read_cells();
    } else if (keyword == "cell_types") {
      grid_.types = numbers("int", in_.count());
    } else if (const auto type = legacy_polygons.find(keyword); type != legacy_polygons.end()) {
      const Index count = read_cells();
      grid_.types.insert(grid_.types.end(), count, type->second);
    } else if (keyword == "dimensions") {
      dimensions_ = {in_.integer(), in_.integer(), in_.integer()};
    } else if (keyword.size() == 13 && keyword.substr(1) == "_coordinates" && keyword[0] >= 'x' &&
               keyword[0] <= 'z') {
      const Index count = in_.count();
      axes_[keyword[0] - 'x'] = numbers(in_.word(), count);
    } else if (keyword == "origin" || keyword == "spacing" || keyword == "aspect_ratio") {
      throw in_.error("this is a uniform box, which Mesh/Lower corner, Mesh/Upper corner and "
                      "Mesh/Cells give without a file.");
    } else {
      return false;
    }
    return true;
  }

  /// The cells of a structured or rectilinear grid.
  void add_lattice()
  {
    const Position& n = dimensions_;
    const bool is_rectilinear = grid_.points.empty();
    const double count =
        static_cast<double>(n[0]) * static_cast<double>(n[1]) * static_cast<double>(n[2]);
    if (n[1] < 1 || n[2] < 1 || !grid_.ends.empty() ||
        (is_rectilinear ? n != Position{size_of(axes_[0]), size_of(axes_[1]), size_of(axes_[2])}
                        : 3 * count != static_cast<double>(grid_.points.size())))
      throw input_error(file_, "the grid's DIMENSIONS do not match its points.");
    // Three short axes can span more points than the memory holds.
    if (is_rectilinear && count > 1e7)
      throw input_error(file_, "a rectilinear grid may have at most the limit of 10000000 points.");
    std::vector<Index> offsets{0};
    for (Index d = 0, stride = 1; d < 3; stride *= n[d++])
      for (Index k = 0, known = size_of(offsets); k < known && n[d] > 1; ++k)
        offsets.push_back(offsets[k] + stride);
    Index first = 0;
    Box{{}, n}.for_each([&](const Position& p) {
      bool has_cell = true;
      for (int d = 0; d < 3; ++d) {
        has_cell = has_cell && (n[d] == 1 || p[d] + 1 < n[d]);
        if (is_rectilinear)
          grid_.points.push_back(axes_[d][p[d]]);
      }
      if (has_cell) {
        for (const Index offset : offsets)
          grid_.connectivity.push_back(static_cast<double>(first + offset));
        grid_.ends.push_back(static_cast<double>(grid_.connectivity.size()));
        grid_.types.push_back(offsets.size() == 8 ? 11 : offsets.size() == 4 ? 8 : 3);
      }
      ++first;
    });
  }

  void add_array(const std::string_view name, const Index components, const Index rows,
                 const std::string_view type)
  {
    // Eight bits share a byte.
    in_.count(type == "bit" && rows > 0 ? (rows + 7) / 8 : rows, components);
    Vector values = numbers(type, rows * components);
    if (rows == rows_ && !values.empty())
      grid_.data.push_back({percent_decoded(name), is_on_cells_, components, std::move(values)});
  }

  bool read_data(const std::string& keyword)
  {
    const char* const colour = in_.is_binary ? "unsigned_char" : "float";
    if (keyword == "cell_data" || keyword == "point_data") {
      is_on_cells_ = keyword == "cell_data";
      rows_ = in_.integer();
    } else if (keyword == "field") {
      in_.word();
      for (Index k = in_.count(); k > 0; --k)
        if (const std::string_view name = in_.word(); name != "NULL_ARRAY") {
          const Index components = in_.integer();
          const Index rows = in_.integer();
          add_array(name, components, rows, in_.word());
        }
    } else if (keyword == "scalars") {
      const std::string_view name = in_.word();
      const std::string_view type = in_.word();
      const Index components = lower_case(in_.peek()) == "lookup_table" ? 1 : in_.integer();
      in_.expect("LOOKUP_TABLE");
      in_.word();
      add_array(name, components, rows_, type);
    } else if (keyword == "color_scalars" || keyword == "lookup_table") {
      in_.word();
      numbers(colour, in_.count(keyword == "lookup_table" ? 4 : rows_, in_.integer()));
    } else if (const auto kind = legacy_attributes.find(keyword);
               kind != legacy_attributes.end() || keyword == "texture_coordinates") {
      const std::string_view name = in_.word();
      const Index components = kind != legacy_attributes.end() ? kind->second : in_.integer();
      add_array(name, components, rows_, in_.word());
    } else {
      return false;
    }
    return true;
  }

  Scanner in_;
  Origin file_;
  VtkGrid grid_;
  Position dimensions_{};
  std::array<Vector, 3> axes_;
  bool is_on_cells_ = false;
  Index rows_ = -1; ///< Of the arrays that follow; -1 while they belong to the whole grid.
};

} // namespace

CellList parse_vtk(const std::string_view bytes, const Origin& file)
{
  return LegacyReader(bytes, file).read();
}

} // namespace weir
