#include "weir/mesh/files/modflow_grid.h"

#include "weir/base/text.h"

#include <fmt/format.h>

#include <cstring>
#include <map>
#include <sstream>

namespace weir {

namespace {

/// The arrays of a grid file, by name. Its header says what they are, as versions differ.
class GridArrays
{
public:
  GridArrays(const std::string_view bytes, const Origin& file) : bytes_(bytes), file_(&file)
  {
    const Index header_line = 50;
    std::string word;
    if (bytes.substr(0, 5) != "GRID ")
      throw input_error(
          file, "this is no binary grid file of MODFLOW 6. Name the .grb file that its flow model "
                "writes. "
                "A model for MODFLOW-2005, NWT or USG must be converted first, as by mf5to6.");
    line(header_line) >> word >> kind_;
    line(header_line);
    Index count = 0;
    Index length = 0;
    line(header_line) >> word >> count;
    line(header_line) >> word >> length;
    if (count < 1 || length < 1 || count > size_of(bytes) / length)
      throw cut_short();
    std::vector<std::istringstream> lines;
    for (Index k = 0; k < count; ++k)
      lines.push_back(line(length));
    for (std::istringstream& description : lines)
      read_array(description);
  }

  const std::string& kind() const { return kind_; }
  bool has(const std::string& name) const { return arrays_.count(name) != 0; }

  /// `count` is -1 for any.
  template <typename Number>
  auto all(const std::string& name, const Index count) const
  {
    const auto found = arrays_.find(name);
    const Index width = sizeof(Number);
    if (found == arrays_.end() || found->second.first != width ||
        (count >= 0 && size_of(found->second.second) / width != count))
      throw damaged(fmt::format("its {} is missing, or does not fit the grid", name));
    std::conditional_t<std::is_same_v<Number, double>, Vector, std::vector<Number>> values(
        found->second.second.size() / width);
    if (!values.empty())
      std::memcpy(values.data(), found->second.second.data(), found->second.second.size());
    if (!std::all_of(values.begin(), values.end(),
                     [](const double value) { return std::isfinite(value); }))
      throw damaged(fmt::format("its {} is not finite", name));
    return values;
  }

  Index size(const std::string& name) const
  {
    const Index value = all<std::int32_t>(name, 1)[0];
    if (value < 1 || value > size_of(bytes_))
      throw damaged(fmt::format("its {} is {}", name, value));
    return value;
  }

  Failure damaged(const std::string& cause) const
  {
    return input_error(*file_,
                       fmt::format("the grid file is damaged: {}. Run MODFLOW again.", cause));
  }

private:
  Failure cut_short() const
  {
    return input_error(*file_, "the grid file is cut short. Copy it anew, or run MODFLOW again.");
  }

  std::string_view take(const Index count)
  {
    if (count > size_of(bytes_) - position_)
      throw cut_short();
    return bytes_.substr(std::exchange(position_, position_ + count), count);
  }

  std::istringstream line(const Index length)
  {
    return std::istringstream(std::string(take(length)));
  }

  /// "BOTM DOUBLE NDIM 1 800"
  void read_array(std::istringstream& description)
  {
    std::string name;
    std::string type;
    std::string word;
    int rank = -1;
    if (description >> name && name[0] == '#')
      return;
    description >> type >> word >> rank;
    const Index width = type == "INTEGER" ? 4 : type == "DOUBLE" ? 8 : 1;
    if (rank < 0 || rank > 3 || (width == 1 && type != "CHARACTER"))
      throw damaged("its header cannot be read");
    Index bytes = width;
    for (int d = 0; d < rank; ++d) {
      Index extent = -1;
      description >> extent;
      if (extent < 0 || extent > size_of(bytes_) / std::max<Index>(bytes, 1))
        throw cut_short();
      bytes *= extent;
    }
    arrays_[name] = {width, take(bytes)};
  }

  std::string_view bytes_;
  const Origin* file_;
  Index position_ = 0;
  std::string kind_;
  std::map<std::string, std::pair<Index, std::string_view>>
      arrays_; ///< With the width of an entry.
};

/// Row 1 has the largest y.
void read_rectangles(const GridArrays& arrays, ModflowGrid& grid)
{
  const Vector widths = arrays.all<double>("DELR", grid.columns);
  const Vector heights = arrays.all<double>("DELC", grid.rows);
  double y = 0;
  grid.vertices.resize((grid.rows + 1) * (grid.columns + 1));
  for (Index row = grid.rows; row >= 0; y += row > 0 ? heights[row - 1] : 0, --row) {
    double x = 0;
    for (Index column = 0; column <= grid.columns;
         x += column < grid.columns ? widths[column] : 0, ++column)
      grid.vertices[row * (grid.columns + 1) + column] = {x, y, 0};
  }
  const auto next_row = static_cast<std::int32_t>(grid.columns + 1);
  for (Index cell = 0; cell < grid.plan_count(); ++cell) {
    const auto first = static_cast<std::int32_t>(cell + cell / grid.columns);
    grid.polygons.push_back({first, first + 1, first + 1 + next_row, first + next_row});
  }
}

void read_polygons(const GridArrays& arrays, ModflowGrid& grid)
{
  const Index count = arrays.size("NVERT");
  const Vector xy = arrays.all<double>("VERTICES", 2 * count);
  const auto starts = arrays.all<std::int32_t>("IAVERT", grid.columns + 1);
  const auto corners = arrays.all<std::int32_t>("JAVERT", -1);
  std::map<Point, std::int32_t> numbers; // some generators list a vertex once for each cell
  for (Index cell = 0; cell < grid.columns; ++cell) {
    if (starts[cell] < 1 || starts[cell] > starts[cell + 1] ||
        starts[cell + 1] > size_of(corners) + 1)
      throw arrays.damaged("its IAVERT is out of range");
    std::vector<std::int32_t>& ring = grid.polygons.emplace_back();
    for (Index k = starts[cell] - 1; k < starts[cell + 1] - 1; ++k) {
      const Index corner = Index{corners[k]} - 1;
      if (corner < 0 || corner >= count)
        throw arrays.damaged("its JAVERT is out of range");
      const auto [known, is_new] =
          numbers.try_emplace({xy[2 * corner], xy[2 * corner + 1], 0}, grid.vertices.size());
      if (is_new)
        grid.vertices.push_back(known->first);
      if (std::count(ring.begin(), ring.end(), known->second) == 0)
        ring.push_back(known->second);
    }
    if (ring.size() < 3)
      throw arrays.damaged(fmt::format("cell {} has fewer than three corners", cell + 1));
  }
}

void read_connections(const GridArrays& arrays, ModflowGrid& grid)
{
  grid.first_connection = arrays.all<std::int32_t>("IA", grid.cell_count() + 1);
  grid.connections = arrays.all<std::int32_t>("JA", -1);
  const std::vector<std::int32_t>& first = grid.first_connection;
  if (first[0] != 1 || !std::is_sorted(first.begin(), first.end()) ||
      first.back() != size_of(grid.connections) + 1 ||
      !std::all_of(grid.connections.begin(), grid.connections.end(),
                   [&](const Index cell) { return 1 <= cell && cell <= grid.cell_count(); }))
    throw arrays.damaged("its connections are out of range");
  for (std::vector<std::int32_t>* numbers : {&grid.first_connection, &grid.connections})
    for (std::int32_t& number : *numbers)
      --number;
}

} // namespace

std::string ModflowGrid::name_of(const Index cell) const
{
  const Index within = cell % plan_count();
  return fmt::format(
      "layer {}, {}", cell / plan_count() + 1,
      rows > 1 ? fmt::format("row {}, column {}", within / columns + 1, within % columns + 1)
               : fmt::format("cell {}", within + 1));
}

ModflowGrid parse_modflow_grid(const std::string_view bytes, const Origin& file)
{
  const GridArrays arrays(bytes, file);
  const bool is_rectangular = arrays.kind() == "DIS";
  if (!is_rectangular && arrays.kind() != "DISV")
    throw input_error(
        file,
        arrays.kind() == "DISU" && !arrays.has("VERTICES")
            ? "this DISU grid has no geometry, which the transport needs. Build the model on a DIS "
              "or DISV grid."
            : fmt::format(
                  "Weir reads DIS and DISV grids, but this is {}. Build the model on one of those.",
                  arrays.kind().substr(0, 20)));
  ModflowGrid grid;
  grid.origin = file;
  grid.layers = arrays.size("NLAY");
  grid.rows = is_rectangular ? arrays.size("NROW") : 1;
  grid.columns = arrays.size(is_rectangular ? "NCOL" : "NCPL");
  grid.tops = arrays.all<double>("TOP", grid.plan_count());
  grid.bottoms = arrays.all<double>("BOTM", grid.cell_count());
  grid.domain = arrays.all<std::int32_t>("IDOMAIN", grid.cell_count());
  grid.convertible = arrays.has("ICELLTYPE")
                         ? arrays.all<std::int32_t>("ICELLTYPE", grid.cell_count())
                         : std::vector<std::int32_t>(grid.cell_count());
  read_connections(arrays, grid);
  (is_rectangular ? read_rectangles : read_polygons)(arrays, grid);

  const double angle = arrays.all<double>("ANGROT", 1)[0] * pi / 180;
  const std::array<double, 2> corner{arrays.all<double>("XORIGIN", 1)[0],
                                     arrays.all<double>("YORIGIN", 1)[0]};
  for (Point& x : grid.vertices)
    x = {corner[0] + x[0] * std::cos(angle) - x[1] * std::sin(angle),
         corner[1] + x[0] * std::sin(angle) + x[1] * std::cos(angle), 0};
  for (Index cell = 0; cell < grid.cell_count(); ++cell)
    if (grid.is_active(cell) && !(grid.top(cell) > grid.bottoms[cell]))
      throw arrays.damaged(fmt::format("{} has no thickness", grid.name_of(cell)));
  return grid;
}

} // namespace weir
