#include "weir/base/text.h"
#include "weir/mesh/files/formats.h"
#include "weir/mesh/files/mesh_builder.h"
#include "weir/mesh/files/scanner.h"

#include <numeric>

namespace weir {

namespace {

/// The values of each key, in lower case.
using TecplotHeader = std::map<std::string, std::vector<std::string>>;

/// Reads up to the first line that starts with a number.
TecplotHeader read_tecplot_header(Scanner& in)
{
  std::string text;
  while (!parse_real(in.peek()))
    if (const std::string_view line = trimmed(in.line()); line.substr(0, 1) != "#")
      text += lower_case(line) + ' ';
  TecplotHeader header;
  std::vector<std::string>* values = &header[""];
  for (std::size_t at = 0; (at = text.find_first_not_of(" \t,", at)) != std::string::npos;) {
    const bool is_framed = text[at] == '"' || text[at] == '(';
    const std::size_t end = is_framed ? text.find(text[at] == '(' ? ')' : '"', at + 1)
                                      : text.find_first_of(" \t,=", at + 1);
    const std::size_t first = at + (is_framed ? 1 : 0);
    const std::string word = text[at] == '=' ? "" : text.substr(first, end - first);
    if (text[at] == '=' && !values->empty()) {
      const std::string key = values->back();
      values->pop_back();
      values = &header[key];
    } else if (word == "zone" && !is_framed) {
      values = &header[word];
    } else {
      values->push_back(word);
    }
    at = text[at] == '=' ? at + 1 : std::min(end, text.size()) + (is_framed ? 1 : 0);
  }
  return header;
}

class TecplotReader
{
public:
  TecplotReader(const std::string_view bytes, const Origin& file) : in_(bytes, file), builder_(file)
  {
    in_.skips_commas = in_.skips_comments = true;
    header_ = read_tecplot_header(in_);
  }

  CellList read()
  {
    const std::map<std::string, std::pair<int, int>> shapes{{"lineseg", {1, 2}},
                                                            {"triangle", {2, 3}},
                                                            {"quadrilateral", {2, 4}},
                                                            {"tetrahedron", {3, 4}},
                                                            {"brick", {3, 8}}};
    std::string type = value({"zonetype", "et"});
    type.erase(0, type.rfind("fe", 0) == 0 ? 2 : 0);
    if (type.empty() && value({"f"}).rfind("fe", 0) == 0)
      type = "quadrilateral";
    if (type.empty() || type == "ordered")
      return read_ordered();
    if (shapes.count(type) == 0)
      throw in_.unexpected(type,
                           "a zone of lines, triangles, quadrilaterals, tetrahedra or bricks");
    const auto [dimension, count] = shapes.at(type);
    const Index cells = count_of({"elements", "e", "j"});
    read_nodes(count_of({"nodes", "n", "i"}), cells, dimension);
    for (Index label = 1; label <= cells; ++label) {
      CornerList corners;
      while (size_of(corners) < count)
        corners.push_back(builder_.point(in_.integer(), label));
      builder_.add_element(label, dimension, corners);
    }
    return builder_.finish();
  }

private:
  /// Of the first key that is there.
  std::string value(const std::vector<std::string>& keys)
  {
    for (const std::string& key : keys)
      if (!header_[key].empty())
        return header_[key][0];
    return "";
  }

  Index count_of(const std::vector<std::string>& keys)
  {
    if (value(keys).empty())
      throw in_.error("the zone's header lacks its " + keys[0] + '.');
    return in_.count(in_.integer(value(keys)));
  }

  /// Whether VARLOCATION, as in ([3-5,7]=CELLCENTERED), has this variable.
  bool is_on_cells(const Index variable)
  {
    const std::string text = value({"varlocation"});
    const std::size_t close = text.rfind(']', text.find("cellcentered"));
    if (text.find("cellcentered") == std::string::npos || close == std::string::npos)
      return false;
    const std::size_t first = text.rfind('[', close) + 1;
    const std::vector<std::string> ranges = split_list(text.substr(first, close - first), ',');
    return std::any_of(ranges.begin(), ranges.end(), [&](const std::string& range) {
      const std::vector<std::string_view> ends = split_unquoted(range, '-');
      return in_.integer(ends.front()) <= variable && variable <= in_.integer(ends.back());
    });
  }

  /// Further variables are passed over, and z is one of them on a 2D mesh.
  void read_nodes(const Index count, const Index cells, const int dimension)
  {
    const std::vector<std::string>& names = header_["variables"];
    std::array<Index, 3> columns{-1, -1, -1};
    for (int d = 0; d < dimension; ++d) {
      const Index named =
          std::find(names.begin(), names.end(), std::string(1, "xyz"[d])) - names.begin();
      columns[d] = named < size_of(names) ? named : d;
    }
    if (size_of(names) < dimension)
      throw in_.error("the VARIABLES need a coordinate for each direction.");
    std::vector<Point> points(count);
    const auto read_value = [&](const Index variable, const Index node) {
      const double number = in_.real();
      for (int d = 0; d < dimension && node < count; ++d)
        if (columns[d] == variable)
          points[node][d] = number;
    };
    if (value({"datapacking", "f"}).find("block") != std::string::npos)
      for (Index variable = 0; variable < size_of(names); ++variable)
        for (Index k = 0, end = is_on_cells(variable + 1) ? cells : count; k < end; ++k)
          read_value(variable, k);
    else
      for (Index k = 0; k < count * size_of(names); ++k)
        read_value(k % size_of(names), k / size_of(names));
    for (Index k = 0; k < count; ++k)
      builder_.add_node(k + 1, points[k]);
  }

  /// The rim of a grid may meet itself, as that of a ring does.
  CellList read_ordered()
  {
    const Index ni = count_of({"i"});
    const Index nj = count_of({"j"});
    if (ni < 2 || nj < 2 || (!value({"k"}).empty() && value({"k"}) != "1"))
      throw in_.error("Weir reads ordered zones in two dimensions only.");
    read_nodes(in_.count(ni, nj), (ni - 1) * (nj - 1), 2);
    CornerList points(ni * nj);
    std::iota(points.begin(), points.end(), 0);
    std::multimap<double, std::int32_t> rim; // along a slanted line, which few points share
    for (std::int32_t& k : points)
      if (k < ni || k >= ni * (nj - 1) || k % ni == 0 || k % ni == ni - 1) {
        const Point x = builder_.position(k);
        const double place = x[0] + x[1] / pi;
        const auto end = rim.upper_bound(place + 2e-12);
        const auto twin = std::find_if(rim.lower_bound(place - 2e-12), end, [&](const auto& other) {
          return length(builder_.position(other.second) - x) <= 1e-12;
        });
        k = (twin != end ? twin : rim.emplace(place, k))->second;
      }
    for (Index k = 0, label = 0; k < ni * (nj - 1); ++k)
      if (k % ni < ni - 1)
        builder_.add_element(++label, 2,
                             {points[k], points[k + 1], points[k + ni + 1], points[k + ni]});
    return builder_.finish();
  }

  Scanner in_;
  MeshBuilder builder_;
  TecplotHeader header_;
};

} // namespace

CellList parse_tecplot(const std::string_view bytes, const Origin& file)
{
  return TecplotReader(bytes, file).read();
}

} // namespace weir
