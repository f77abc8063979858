#include "weir/base/text.h"
#include "weir/mesh/files/formats.h"
#include "weir/mesh/files/mesh_builder.h"
#include "weir/mesh/files/scanner.h"

#include <fmt/format.h>

namespace weir {

namespace {

struct UnvShape
{
  std::vector<Index> types;
  int dimension;
  std::vector<int> corners; ///< Among the nodes, which go round each layer.
};

const std::vector<UnvShape> unv_shapes{{{11, 21, 22, 31}, 1, {0, 1}},
                                       {{23, 24, 32}, 1, {0, 2}},
                                       {{41, 51, 61, 74, 81, 91}, 2, {0, 1, 2}},
                                       {{42, 52, 62, 72, 82, 92}, 2, {0, 2, 4}},
                                       {{44, 54, 64, 71, 84, 94}, 2, {0, 1, 2, 3}},
                                       {{45, 55, 65, 75, 85, 95}, 2, {0, 2, 4, 6}},
                                       {{111}, 3, {0, 1, 2, 3}},
                                       {{118}, 3, {0, 2, 4, 9}},
                                       {{101, 112}, 3, {0, 1, 2, 3, 4, 5}},
                                       {{102, 113}, 3, {0, 2, 4, 9, 11, 13}},
                                       {{104, 115}, 3, {0, 1, 2, 3, 4, 5, 6, 7}},
                                       {{105, 116}, 3, {0, 2, 4, 6, 12, 14, 16, 18}}};

/// A -1 within the first six columns opens and closes each data set.
bool is_delimiter(const std::string_view line)
{
  return trimmed(line) == "-1" && line.find('-') < 5;
}

class UnvReader
{
public:
  UnvReader(const std::string_view bytes, const Origin& file) : in_(bytes, file), builder_(file) {}

  CellList read()
  {
    while (!in_.at_end()) {
      if (!is_delimiter(in_.line()) || in_.at_end())
        continue;
      const Index set = parse_integer(in_.peek()).value_or(0);
      if (set == -1)
        continue;
      in_.line();
      has_gmsh_groups_ = has_gmsh_groups_ || set == 2477;
      if (set == 2411 || set == 781)
        read_nodes();
      else if (set == 2412)
        read_elements();
      else if (set == 2477 || set == 2467 || set == 2452 || set == 2435)
        read_groups();
      else
        while (!is_delimiter(in_.line()))
          ;
    }
    for (Index element = 0; element < size_of(materials_) && !has_gmsh_groups_; ++element)
      builder_.set_number(element, materials_[element]);
    return builder_.finish();
  }

private:
  std::vector<Index> record(const Index length)
  {
    std::vector<Index> numbers;
    while (size_of(numbers) < length)
      numbers.push_back(in_.integer());
    return numbers;
  }

  void read_nodes()
  {
    while (!in_.accept("-1")) {
      const Index tag = record(4)[0];
      builder_.add_node(tag, {in_.real(), in_.real(), in_.real()});
    }
  }

  void read_elements()
  {
    while (!in_.accept("-1")) {
      const std::vector<Index> head = record(6);
      const Index label = head[0];
      const Index length = in_.count(head[5]);
      // Without a type, the number of nodes tells a line, a triangle or a tetrahedron.
      const Index type = head[1] != 0 ? head[1] : length == 2 ? 11 : length == 3 ? 41 : 111;
      if (type <= 32) // a beam's orientation and cross-sections
        record(3);
      const std::vector<Index> nodes = record(length);
      const auto shape = std::find_if(unv_shapes.begin(), unv_shapes.end(), [&](const auto& known) {
        return std::count(known.types.begin(), known.types.end(), type) > 0;
      });
      if (shape == unv_shapes.end()) {
        builder_.note(fmt::format("elements of the unknown type {} are left out", type));
        continue;
      }
      if (shape->corners.back() >= length)
        throw in_.error(fmt::format("element {} has too few nodes for its type.", label));
      if (length > size_of(shape->corners))
        builder_.note(higher_order_note);
      CornerList corners;
      for (const int k : shape->corners)
        corners.push_back(builder_.point(nodes[k], label));
      // Salome gives its quadratic edges the type of linear ones.
      if (shape->dimension == 1)
        corners[1] = builder_.point(nodes.back(), label);
      elements_[label] = builder_.add_element(label, shape->dimension, corners);
      materials_.push_back(head[3] > 0 ? head[3] : -1);
    }
  }

  void read_groups()
  {
    while (!in_.accept("-1")) {
      const std::vector<Index> head = record(8);
      in_.line();
      const std::string name(trimmed(in_.line()));
      std::vector<int> groups{
          builder_.add_group(name.empty() ? fmt::format("group_{}", head[0]) : name, 1)};
      if (has_gmsh_groups_ && !name.empty()) // Gmsh knows a group by its first word
        groups.push_back(builder_.add_group(name.substr(0, name.find(' '))));
      for (Index k = in_.count(head[7]); k > 0; --k) {
        const std::vector<Index> member = record(4);
        if (const auto element = elements_.find(member[1]);
            member[0] == 8 && element != elements_.end()) // and not a node
          for (const int group : groups)
            builder_.join(element->second, group);
      }
    }
  }

  Scanner in_;
  MeshBuilder builder_;
  std::unordered_map<Index, Index> elements_; ///< By label.
  std::vector<Index> materials_; ///< By element. They are groups too, unless the file has Gmsh's.
  bool has_gmsh_groups_ = false;
};

} // namespace

CellList parse_unv(const std::string_view bytes, const Origin& file)
{
  return UnvReader(bytes, file).read();
}

} // namespace weir
