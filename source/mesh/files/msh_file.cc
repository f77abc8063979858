#include "weir/mesh/files/formats.h"
#include "weir/mesh/files/msh_views.h"

#include <fmt/format.h>
#include <set>

namespace weir {

namespace {

/// Types of one shape that have consecutive numbers. All list their corners first.
struct MshFamily
{
  int first_type;
  int dimension;
  int corners;
  std::vector<int> nodes;
};

// clang-format off
const std::vector<MshFamily> msh_families{
    {15, 0, 1, {1}},
    {1, 1, 2, {2}}, {8, 1, 2, {3}}, {26, 1, 2, {4, 5, 6}}, {62, 1, 2, {7, 8, 9, 10, 11}},
    {2, 2, 3, {3}}, {9, 2, 3, {6}}, {20, 2, 3, {9, 10, 12, 15, 15, 21}},
    {42, 2, 3, {28, 36, 45, 55, 66}}, {52, 2, 3, {18, 21, 24, 27, 30}},
    {3, 2, 4, {4}}, {10, 2, 4, {9}}, {16, 2, 4, {8}}, {36, 2, 4, {16, 25, 36, 12, 16, 20}},
    {47, 2, 4, {49, 64, 81, 100, 121}}, {57, 2, 4, {24, 28, 32, 36, 40}},
    {4, 3, 4, {4}}, {11, 3, 4, {10}}, {29, 3, 4, {20, 35, 56, 22, 28}},
    {71, 3, 4, {84, 120, 165, 220, 286}}, {79, 3, 4, {34, 40, 46, 52, 58}}, {137, 3, 4, {16}},
    {7, 3, 5, {5}}, {14, 3, 5, {14}}, {19, 3, 5, {13}},
    {118, 3, 5, {30, 55, 91, 140, 204, 285, 385, 21, 29, 37, 45, 53, 61, 69}},
    {6, 3, 6, {6}}, {13, 3, 6, {18}}, {18, 3, 6, {15}}, {90, 3, 6, {40, 75}},
    {106, 3, 6, {126, 196, 288, 405, 550, 24, 33, 42, 51, 60, 69, 78}},
    {5, 3, 8, {8}}, {12, 3, 8, {27}}, {17, 3, 8, {20}},
    {92, 3, 8, {64, 125, 216, 343, 512, 729, 1000, 32, 44, 56, 68, 80, 92, 104}}};
// clang-format on

class MshReader
{
public:
  MshReader(const std::string_view bytes, const Origin& file) : in_(bytes, file), builder_(file) {}

  CellList read()
  {
    const Index file_size = in_.remaining();
    bool has_elements = false;
    bool has_views = false;
    while (!in_.at_end()) {
      const std::string section(in_.word());
      if (section[0] != '$') // Gmsh allows any text between sections.
        continue;
      const std::string end = "$End" + section.substr(1);
      in_.line();
      // Gmsh repeats the mesh before each view that it appends.
      const bool is_repeat = has_elements && has_views;
      if (section == "$MeshFormat") {
        read_format();
      } else if (section == "$NodeData" || section == "$ElementData") {
        views_.read(in_, section == "$ElementData");
        has_views = true;
      } else if (is_repeat || !read_mesh_section(section)) {
        in_.skip_past(end);
        continue;
      }
      in_.expect(end);
      has_elements = has_elements || section == "$Elements";
    }
    if (!has_elements)
      throw in_.error("the file is truncated, or no mesh: it has no $Elements.");
    if (version_ < 3)
      builder_.merge_repeats();
    CellList list = builder_.finish();
    views_.add_to(list, builder_, file_size);
    return list;
  }

private:
  using Key = std::pair<Index, Index>; ///< A dimension and a tag.

  Index integer() { return in_.value<std::int32_t>(); }
  Index size() { return size_bytes_ == 4 ? in_.value<std::uint32_t>() : in_.value<std::int64_t>(); }
  /// Of a node or an element.
  Index tag() { return version_ > 4 ? size() : integer(); }
  Index count() { return in_.count(version_ >= 4 ? size() : integer()); }
  Point point() { return {in_.value<double>(), in_.value<double>(), in_.value<double>()}; }

  /// Before format 4, a section's length is text even in a binary file.
  Index count_line()
  {
    const Index length = in_.count();
    in_.line();
    return length;
  }

  void skip_reals(const Index number)
  {
    for (Index k = 0; k < number; ++k)
      in_.value<double>();
  }

  std::vector<Index> integers()
  {
    std::vector<Index> list;
    for (Index k = count(); k > 0; --k)
      list.push_back(integer());
    return list;
  }

  bool read_mesh_section(const std::string& section)
  {
    if (section == "$PhysicalNames")
      read_names();
    else if ((section == "$Entities" && version_ >= 3) || section == "$PartitionedEntities")
      read_entities(section == "$PartitionedEntities");
    else if (section == "$Nodes" || section == "$ParametricNodes")
      version_ >= 4 ? read_node_blocks() : read_node_list(section == "$ParametricNodes");
    else if (section == "$Elements")
      version_ >= 4 ? read_element_blocks() : read_element_list();
    else
      return false;
    return true;
  }

  void read_format()
  {
    in_.is_binary = in_.is_big_endian = false;
    version_ = in_.real();
    if (!(version_ >= 2 && version_ < 5))
      throw in_.error(fmt::format("this is Gmsh's format {}, and Weir reads 2 to 4.1.", version_));
    const bool is_binary = in_.integer() != 0;
    size_bytes_ = in_.integer();
    in_.line();
    in_.is_binary = is_binary;
    in_.is_big_endian = is_binary && integer() != 1;
  }

  /// A group without a name goes by its number.
  int group(const Index dimension, const Index physical)
  {
    const auto [place, is_new] = groups_.try_emplace({dimension, std::abs(physical)});
    if (is_new)
      place->second = builder_.add_group(fmt::format("group_{}", std::abs(physical)));
    return place->second;
  }

  void read_names()
  {
    for (Index k = count_line(); k > 0; --k) {
      // In format 2.0, a name holds in every dimension.
      const Index own = version_ > 2 ? in_.integer() : -1;
      const Index physical = in_.integer();
      const std::string name = first_quoted(in_.line());
      for (Index dimension = 0; dimension <= 3; ++dimension)
        if (!name.empty() && (own < 0 || own == dimension))
          builder_.rename_group(group(dimension, physical), name);
    }
  }

  void read_entities(const bool is_partitioned)
  {
    // In format 3 they are always text.
    const bool is_binary = std::exchange(in_.is_binary, in_.is_binary && version_ >= 4);
    if (is_partitioned) {
      size();
      for (Index k = count(); k > 0; --k) {
        ghosts_.insert(integer());
        integer();
      }
    }
    const std::array<Index, 4> counts{count(), count(), count(), count()};
    for (Index dimension = 0; dimension <= 3; ++dimension)
      for (Index k = 0; k < counts[dimension]; ++k)
        read_entity(dimension, is_partitioned);
    in_.is_binary = is_binary;
  }

  void read_entity(const Index dimension, const bool is_partitioned)
  {
    std::vector<int>& groups = entities_[{dimension, integer()}];
    Index parent_dimension = dimension;
    if (is_partitioned) {
      parent_dimension = integer();
      integer();
      integers();
    }
    if (version_ >= 4)
      skip_reals(dimension == 0 && version_ > 4 ? 3 : 6);
    else if (dimension > 0)
      integers();
    // The cut between two partitions inherits the groups of the cells, and is in none of faces.
    for (const Index physical : integers())
      if (parent_dimension == dimension)
        groups.push_back(group(dimension, physical));
    if (version_ >= 4 && dimension > 0)
      integers();
  }

  void read_node_list(const bool is_parametric)
  {
    for (Index k = count_line(); k > 0; --k) {
      const Index node = integer();
      builder_.add_node(node, point());
      Index dimension = 0;
      if (version_ >= 3) {
        dimension = integer() != 0 ? integer() : 0;
      } else if (is_parametric) {
        dimension = integer();
        integer();
      }
      skip_reals(dimension == 3 && version_ < 3 ? 0 : dimension);
    }
  }

  Index block_count()
  {
    const Index blocks = count();
    for (int k = version_ > 4 ? 3 : 1; k > 0; --k)
      size();
    return blocks;
  }

  Key block_entity()
  {
    const Key pair{integer(), integer()};
    return version_ > 4 ? pair : Key{pair.second, pair.first};
  }

  void read_node_blocks()
  {
    for (Index block = block_count(); block > 0; --block) {
      const Index dimension = block_entity().first;
      const Index parameters = integer() != 0 ? dimension : 0;
      const Index length = count();
      std::vector<Index> tags;
      while (version_ > 4 && size_of(tags) < length)
        tags.push_back(tag());
      for (Index k = 0; k < length; ++k) {
        const Index node = version_ > 4 ? tags[k] : tag();
        builder_.add_node(node, point());
        skip_reals(parameters);
      }
    }
  }

  ElementType element_type()
  {
    const Index type = integer();
    for (const MshFamily& family : msh_families)
      if (const Index k = type - family.first_type; k >= 0 && k < size_of(family.nodes)) {
        if (family.nodes[k] > family.corners)
          builder_.note(higher_order_note);
        return {family.dimension, family.corners, family.nodes[k]};
      }
    throw in_.error(fmt::format("Weir does not know Gmsh's element type {}.", type));
  }

  Index read_element(const Index label, const ElementType& type)
  {
    corners_.clear();
    for (int k = 0; k < type.nodes; ++k)
      if (const Index node = tag(); k < type.corners)
        corners_.push_back(builder_.point(node, label));
    return builder_.add_element(label, type.dimension, corners_);
  }

  void read_element_blocks()
  {
    for (Index block = block_count(); block > 0; --block) {
      const Key entity = block_entity();
      const ElementType type = element_type();
      const auto known = entities_.find(entity);
      // Ghosts are copies of another partition's cells.
      const bool is_ghost = known == entities_.end() && ghosts_.count(entity.second) != 0;
      for (Index k = count(); k > 0; --k) {
        const Index label = tag();
        if (is_ghost) {
          for (int node = 0; node < type.nodes; ++node)
            tag();
          continue;
        }
        const Index element = read_element(label, type);
        if (known != entities_.end())
          for (const int own : known->second)
            builder_.join(element, own);
      }
    }
  }

  /// In format 2 each element has its own physical tag, and a binary file has a header for each run
  /// of one type.
  void read_element_list()
  {
    ElementType type{};
    Index run = 0;
    Index tags = 0;
    for (Index k = count_line(); k > 0; --k) {
      if (version_ >= 3) {
        read_element_of_format_3();
        continue;
      }
      for (; in_.is_binary && run == 0; tags = count()) {
        type = element_type();
        run = count();
      }
      const Index label = integer();
      if (in_.is_binary) {
        --run;
      } else {
        type = element_type();
        tags = count();
      }
      const Index physical = tags > 0 ? integer() : 0;
      for (Index other = 1; other < tags; ++other)
        integer();
      if (const Index element = read_element(label, type); physical != 0)
        builder_.join(element, group(type.dimension, physical));
    }
  }

  void read_element_of_format_3()
  {
    const Index label = integer();
    const ElementType type = element_type();
    const std::vector<int>& groups = entities_[{type.dimension, integer()}];
    const Index length = count();
    const Index element = read_element(label, type);
    for (Index k = type.nodes; k < length; ++k)
      integer();
    for (const int own : groups)
      builder_.join(element, own);
  }

  Scanner in_;
  MeshBuilder builder_;
  MshViews views_;
  double version_ = 0;
  Index size_bytes_ = 8;
  std::map<Key, int> groups_;
  std::map<Key, std::vector<int>> entities_; ///< The groups of each.
  std::set<Index> ghosts_;
  CornerList corners_;
};

} // namespace

CellList parse_msh(const std::string_view bytes, const Origin& file)
{
  if (const std::string_view first = Scanner(bytes, file).peek();
      first != "$MeshFormat" && first != "$Comments")
    throw input_error(
        file, "this is no mesh in Gmsh's format 2.2 or 4.1, and its name does not end as those of "
              "the other formats do. Gmsh makes one from a .geo file, as in "
              "'gmsh -2 FILE.geo', and converts other formats with 'gmsh -save FILE -o FILE.msh'.");
  return MshReader(bytes, file).read();
}

} // namespace weir
