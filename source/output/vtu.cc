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
template <typename Value, typename Allocator>
std::string data_array(const char* attributes, const std::vector<Value, Allocator>& values)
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

std::string attributes_of(const CellField& field)
{
  return fmt::format(R"(type="Float64" Name="{}"{})", field.name,
                     field.components.size() > 1 ? R"( NumberOfComponents="3")" : "");
}

} // namespace

VtuWriter::VtuWriter(const Mesh& mesh) : mesh_(&mesh)
{
  const Outline outline = mesh.outline();
  point_count_ = size_of(outline.points) / 3;
  geometry_ = "<Points>\n" + data_array(point_attributes, outline.points) + "</Points>\n<Cells>\n" +
              data_array(R"(type="Int32" Name="connectivity")", outline.corners) +
              data_array(R"(type="Int32" Name="offsets")", outline.ends) +
              data_array(R"(type="UInt8" Name="types")", outline.types) + "</Cells>\n";
}

std::string VtuWriter::piece(const CellFields& fields, const double time) const
{
  std::string arrays;
  for (const CellField& field : fields) {
    Vector values;
    for (const Run& run : mesh_->cells())
      for (Index i = run.first; i < run.end(); ++i)
        for (const Vector* component : field.components)
          values.push_back((*component)[i]);
    arrays += data_array(attributes_of(field).c_str(), values);
  }
  return fmt::format("{}<UnstructuredGrid>\n<FieldData>\n<DataArray type=\"Float64\" "
                     "Name=\"TimeValue\" NumberOfTuples=\"1\" format=\"ascii\">{}</DataArray>\n"
                     "</FieldData>\n<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n{}"
                     "<CellData Scalars=\"{}\">\n{}</CellData>\n</Piece>\n</UnstructuredGrid>\n"
                     "</VTKFile>\n",
                     opening("UnstructuredGrid"), time, point_count_, mesh_->owned_count(),
                     geometry_, fields[0].name, arrays);
}

std::string VtuWriter::index(const CellFields& fields, const std::vector<std::string>& pieces)
{
  std::string arrays;
  for (const CellField& field : fields)
    arrays += fmt::format("<PDataArray {}/>", attributes_of(field));
  std::string text =
      fmt::format("{}<PUnstructuredGrid GhostLevel=\"0\">\n"
                  "<PPoints><PDataArray {}/></PPoints>\n"
                  "<PCellData Scalars=\"{}\">{}</PCellData>\n",
                  opening("PUnstructuredGrid"), point_attributes, fields[0].name, arrays);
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
