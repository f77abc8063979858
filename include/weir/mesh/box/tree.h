#pragma once

#include "weir/mesh/grid.h"

#include <string>

namespace weir {

/// A box cut into blocks of cells, of which some are split into blocks of half as wide cells, and
/// so on. Every rank knows all of it.
///
/// The blocks of level 0, the *roots*, differ by one cell at most in each direction, so any cell
/// counts will do. A child has as many cells as its parent. Positions beyond a periodic side stand
/// for their images.
class Tree
{
public:
  struct Leaf
  {
    int level;
    Box cells;
    Index first_number; ///< The cells of the leaves before it.
  };

  /// What a block holds of some cells on its level.
  struct Part
  {
    Box cells;
    Position shift; ///< Takes `cells` into the box.
    Index leaf;     ///< The block itself or one that contains it; -1 if the block is split.
  };

  /// Roots alone. Without levels they are as large as an even share for each rank allows.
  Tree(const Grid& grid, int levels, Index most_cells = std::numeric_limits<Index>::max());

  /// Whether it has been split into more than `most_cells`. It then ignores further splits, and is
  /// good for no mesh.
  bool is_full() const { return size_of(nodes_) > most_nodes_; }

  int dimension() const { return grids_[0].dimension; }
  int levels() const { return static_cast<int>(grids_.size()) - 1; }
  const Grid& grid(const int level) const { return grids_[level]; }
  const Position& roots() const { return roots_; }
  Box cells_of(int level, const Position& block) const;
  Box blocks_over(int level, const Box& cells) const;
  Part part(int level, const Position& block) const;

  template <typename Visit>
  void for_each_part(const int level, const Box& cells, const Visit& visit) const
  {
    blocks_over(level, cells).for_each([&](const Position& block) {
      Part found = part(level, block);
      found.cells = found.cells.intersection(cells);
      visit(found);
    });
  }

  /// The leaf that holds a cell of the box, or its lower corner, and its position there.
  std::pair<Index, Position> locate(int level, Position position) const;

  /// Depth first, as of the last `finish`.
  const std::vector<Leaf>& leaves() const { return leaves_; }
  Index cell_count() const { return leaves_.back().first_number + leaves_.back().cells.count(); }

  /// Splits a block of the box, and those that contain it.
  void split(int level, const Position& block);

  /// Splits until these cells, or finer ones, exist.
  void refine(int level, const Box& cells);

  /// Splits all that is split in `other`.
  void include(const Tree& other);

  /// Takes in the other ranks' splits, and splits on until no leaf is near one that is more than a
  /// level finer. Collective.
  void finish();

  /// Depth first, '1' for each block that is split and '0' for each leaf.
  std::string encoded() const;

  /// Splits the roots of a new tree accordingly. Returns false if the text does not fit them.
  [[nodiscard]] bool decode(const std::string& text);

private:
  struct Node
  {
    std::int32_t first_child = -1;
    std::int32_t leaf = -1;
  };

  Index edge(int d, int level, Index block) const;
  Index block_of(int d, int level, Index cell) const;
  Index root_of(int level, const Position& block) const;
  Position wrapped(int level, Position block) const;
  void add_children(Index node);
  void list_leaves();

  /// Calls `visit(node, level, block)` for a block and then for its children, if it then has any.
  template <typename Visit>
  void descend(Index node, int level, const Position& block, const Visit& visit) const;
  template <typename Visit>
  void for_each_node(const Visit& visit) const;

  std::vector<Grid> grids_;
  Position roots_{1, 1, 1};
  std::vector<Node> nodes_; ///< The roots come first.
  std::vector<Leaf> leaves_;
  Index most_nodes_;
};

/// The most cells that a stencil reaches, and so the least width of the ring of each level.
inline constexpr Index widest_halo = 5;

} // namespace weir
