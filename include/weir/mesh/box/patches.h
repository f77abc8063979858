#pragma once

#include "weir/mesh/box/forest.h"

#include <functional>
#include <optional>

namespace weir {

/// Where the cells of a box lie in an array, with x running fastest.
struct Layout
{
  Layout(const Box& box, Index first);

  Index index(const Position& p) const
  {
    return origin + p[0] + p[1] * stride[1] + p[2] * stride[2];
  }
  bool operator==(const Layout& other) const
  {
    return origin == other.origin && stride == other.stride;
  }

  std::array<Index, 3> stride;
  Index origin = 0; ///< The index that position 0 would have.
};

/// A box in storage. It holds some leaves of one level, their halo, and maybe unused cells.
struct Patch
{
  int level;
  Box stored;
  Layout layout;
  std::vector<Box> owned;
  /// Other ranks' cells that touch a coarser one of this rank. Their faces get fluxes here too.
  std::vector<Box> guests;

  Index first_slot() const { return layout.index(stored.lower); }
};

/// This rank's leaves, gathered into patches. Those of the coarser levels come first.
class Patches
{
public:
  Patches(Tree tree, Partition partition, int halo);

  const Tree& tree() const { return tree_; }
  const Partition& partition() const { return partition_; }
  const std::vector<Patch>& all() const { return all_; }
  Index slot_count() const { return first_slots_.back(); }

  const Patch& of_slot(const Index slot) const
  {
    Index patch = by_chunk_[slot >> chunk_bits];
    while (first_slots_[patch + 1] <= slot)
      ++patch;
    return all_[patch];
  }

  /// Null if another rank owns the leaf.
  const Patch* of_leaf(const Index leaf) const
  {
    return by_leaf_[leaf] < 0 ? nullptr : &all_[by_leaf_[leaf]];
  }

  /// The one with the joint's fine cells.
  const Patch& of_joint(const Index joint) const { return all_[by_joint_[joint]]; }

  /// Calls `visit` with the parts of blocks that make up a patch's halo.
  void for_each_halo_part(const Patch& patch,
                          const std::function<void(const Tree::Part&)>& visit) const;

private:
  static constexpr int chunk_bits = 8;

  struct Member;
  void add_patch(int level, const Member* first, const Member* end);

  Tree tree_;
  Partition partition_;
  int halo_;
  std::vector<Patch> all_;
  std::vector<Index> first_slots_{0};
  std::vector<int> by_chunk_;
  std::vector<int> by_leaf_;
  std::vector<int> by_joint_;
};

} // namespace weir
