#pragma once

#include "weir/mesh/cells/cell_list.h"

#include <map>
#include <unordered_map>

namespace weir {

/// Indices of points, in Gmsh's order.
using CornerList = std::vector<std::int32_t>;

/// What an element is, and how many nodes a file lists for it.
struct ElementType
{
  int dimension;
  int corners;
  int nodes;
};

inline constexpr const char* higher_order_note =
    "elements of a higher order are taken at their corners";

/// Collects a file's nodes, elements and groups. The elements of the highest dimension become the
/// cells, and those of the next lower one name the faces.
class MeshBuilder
{
public:
  explicit MeshBuilder(const Origin& file) { list_.origin = file; }

  /// Of two nodes with one tag, the first counts.
  void add_node(Index tag, const Point& x);
  /// Frees the tags for another part's nodes.
  void forget_tags() { point_of_tag_.clear(); }
  /// -1 if there is no such node.
  std::int32_t find_point(Index tag) const;
  /// Throws if there is none, and names the element with this label.
  std::int32_t point(Index tag, Index label) const;
  const Point& position(const std::int32_t point) const { return list_.points[point]; }

  /// Returns the element's index. A collapsed quadrilateral or hexahedron becomes what it looks
  /// like.
  Index add_element(Index label, int dimension, const CornerList& corners);
  /// A material's or boundary's number, which puts the element into group_N unless it is negative.
  void set_number(Index element, Index number);

  /// Groups are listed by rank and then by name, after the numbered ones. Namesakes are one group.
  int add_group(const std::string& name, int rank = 0);
  void rename_group(int group, const std::string& name);
  void join(Index element, int group);
  /// For files that repeat an element for each of its groups.
  void merge_repeats();

  /// For the set-up report, once.
  void note(const std::string& text);

  /// Only `find_point` may be used afterwards.
  CellList finish();

private:
  struct Item
  {
    CellList::Corners corners;
    Index label;
    int dimension; ///< -1 once it is merged into another.
    int number = 0;
    int set = 0;
  };
  /// A set of groups, as a smaller set and one more group. Set 0 is empty.
  using Set = std::pair<int, int>;
  using GroupKey = std::pair<Index, std::string>;

  std::vector<GroupKey> groups_of(const Item& item, bool is_numbered) const;
  void make_cells();
  void make_facets();

  CellList list_;
  std::unordered_map<Index, std::int32_t> point_of_tag_;
  std::vector<Item> items_;
  std::vector<GroupKey> groups_;
  std::vector<Set> sets_{{}};
  std::map<Set, int> set_numbers_;
};

/// Calls the lower ends of a 1D mesh group_0 and its upper ends group_1, unless it has groups of
/// faces already. The formats that come from deal.II are read so.
void number_ends(CellList& list);

} // namespace weir
