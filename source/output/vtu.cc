#include "weir/output/vtu.h"

#include <deal.II/base/utilities.h>
#include <fmt/format.h>
#include <zlib.h>

namespace weir {
namespace {

std::string opening(const char* type)
{
  return fmt::format("<?xml version=\"1.0\"?>\n<VTKFile type=\"{}\" version=\"1.0\" "
                     "byte_order=\"LittleEndian\" header_type=\"UInt64\" "
                     "compressor=\"vtkZLibDataCompressor\">\n",
                     type);
}

/// One zlib block after a header with its sizes, each in Base64.
template <typename Value>
std::string data_array(const char* attributes, const std::vector<Value>& values)
{
  const uLong size = values.size() * sizeof(Value);
  uLongf packed_size = compressBound(size);
  std::vector<unsigned char> packed(packed_size);
  if (compress2(packed.data(), &packed_size, reinterpret_cast<const Bytef*>(values.data()), size,
                Z_BEST_SPEED) != Z_OK)
    throw std::bad_alloc();
  packed.resize(size == 0 ? 0 : packed_size);

  const std::array<std::uint64_t, 4> sizes{size == 0 ? 0U : 1U, size, size, packed_size};
  const auto* header = reinterpret_cast<const unsigned char*>(sizes.data());
  return fmt::format("<DataArray {} format=\"binary\">{}{}</DataArray>\n", attributes,
                     dealii::Utilities::encode_base64({header, header + (size == 0 ? 24 : 32)}),
                     dealii::Utilities::encode_base64(packed));
}

const char* const point_attributes = R"(type="Float64" NumberOfComponents="3")";
const char* const value_attributes = R"(type="Float64" Name="u")";

/// VTK's line, quadrilateral and hexahedron, and the order of their corners.
constexpr std::array<std::uint8_t, 3> cell_types{3, 9, 12};
constexpr std::array<Position, 8> corners{
    {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}}};

} // namespace

VtuWriter::VtuWriter(const Mesh& mesh) : mesh_(&mesh)
{
  const Grid& grid = mesh.grid();
  const int corner_count = 1 << grid.dimension;
  Vector points;
  std::vector<std::int32_t> connectivity;
  std::vector<std::int32_t> offsets;
  for (const Box& box : mesh.boxes()) {
    Box vertices = box;
    for (int d = 0; d < grid.dimension; ++d)
      ++vertices.upper[d];
    const Index first_point = size_of(points) / 3;
    vertices.for_each([&](const Position& p) {
      for (int d = 0; d < 3; ++d)
        points.push_back(grid.coordinate(d, static_cast<double>(p[d])));
    });
    box.for_each([&](const Position& p) {
      if (!mesh.owned_slot(p))
        return;
      for (int k = 0; k < corner_count; ++k) {
        Index number = 0;
        for (int d = 2; d >= 0; --d)
          number = number * vertices.extent(d) + p[d] + corners[k][d] - box.lower[d];
        connectivity.push_back(static_cast<std::int32_t>(first_point + number));
      }
      offsets.push_back(static_cast<std::int32_t>(connectivity.size()));
    });
  }
  point_count_ = size_of(points) / 3;
  geometry_ =
      "<Points>\n" + data_array(point_attributes, points) + "</Points>\n<Cells>\n" +
      data_array(R"(type="Int32" Name="connectivity")", connectivity) +
      data_array(R"(type="Int32" Name="offsets")", offsets) +
      data_array(R"(type="UInt8" Name="types")",
                 std::vector<std::uint8_t>(offsets.size(), cell_types[grid.dimension - 1])) +
      "</Cells>\n";
}

std::string VtuWriter::piece(const Vector& u, const double time) const
{
  Vector values;
  for (const Run& run : mesh_->cells())
    values.insert(values.end(), u.begin() + run.first, u.begin() + run.end());
  return fmt::format("{}<UnstructuredGrid>\n<FieldData>\n<DataArray type=\"Float64\" "
                     "Name=\"TimeValue\" NumberOfTuples=\"1\" format=\"ascii\">{}</DataArray>\n"
                     "</FieldData>\n<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n{}"
                     "<CellData Scalars=\"u\">\n{}</CellData>\n</Piece>\n</UnstructuredGrid>\n"
                     "</VTKFile>\n",
                     opening("UnstructuredGrid"), time, point_count_, values.size(), geometry_,
                     data_array(value_attributes, values));
}

std::string VtuWriter::index(const std::vector<std::string>& pieces)
{
  std::string text = fmt::format("{}<PUnstructuredGrid GhostLevel=\"0\">\n"
                                 "<PPoints><PDataArray {}/></PPoints>\n"
                                 "<PCellData Scalars=\"u\"><PDataArray {}/></PCellData>\n",
                                 opening("PUnstructuredGrid"), point_attributes, value_attributes);
  for (const std::string& piece : pieces)
    text += fmt::format("<Piece Source=\"{}\"/>\n", piece);
  return text + "</PUnstructuredGrid>\n</VTKFile>\n";
}

std::string VtuWriter::series(const Vector& times, const std::vector<std::string>& files)
{
  std::string text =
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n";
  for (Index i = 0; i < size_of(times); ++i)
    if (!files[i].empty())
      text +=
          fmt::format("<DataSet timestep=\"{}\" part=\"0\" file=\"{}\"/>\n", times[i], files[i]);
  return text + "</Collection>\n</VTKFile>\n";
}

} // namespace weir
