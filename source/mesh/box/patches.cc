#include "weir/mesh/box/patches.h"

#include "weir/base/parallel.h"

#include <utility>

namespace weir {

namespace {

/// A halo cell must be filled, which costs this many times more than passing over an unused one.
constexpr Index halo_price = 3;

template <typename Member>
Box hull_of(const Member* first, const Member* end)
{
  Box hull;
  std::for_each(first, end, [&](const Member& member) { hull.include(member.cells); });
  return hull;
}

/// Halves the members again and again, and keeps the halvings that pay. Reorders them into patches,
/// adds where each of those ends, and returns their cost.
template <typename Member>
Index cluster(Member* first, Member* end, const int dimension, const int halo,
              std::vector<Member*>& ends)
{
  const Box hull = hull_of(first, end);
  const Index whole =
      hull.count() + halo_price * (hull.widened(dimension, halo).count() - hull.count());
  Index used = 0;
  std::for_each(first, end, [&](const Member& member) { used += member.cells.count(); });
  // Rows should stay long.
  int d = 0;
  for (int e = 1; e < dimension; ++e)
    d = hull.extent(e) * (d == 0 ? 2 : 1) >= hull.extent(d) ? e : d;
  Member* middle = std::partition(first, end, [&](const Member& member) {
    return member.cells.lower[d] + member.cells.upper[d] < hull.lower[d] + hull.upper[d];
  });
  const std::size_t known = ends.size();
  if (used < hull.count() && middle != first && middle != end) {
    const Index lower = cluster(first, middle, dimension, halo, ends);
    if (const Index both = lower + cluster(middle, end, dimension, halo, ends); both < whole)
      return both;
  }
  ends.resize(known);
  ends.push_back(end);
  return whole;
}

/// Pads long rows, so that the first cell inside the halo starts a cache line in each.
Box with_aligned_rows(Box stored, const int halo, const Index first_slot)
{
  constexpr Index line = cache_line / sizeof(double);
  if (stored.extent(0) < 12 * line)
    return stored;
  stored.lower[0] -= (line - (first_slot + halo) % line) % line;
  stored.upper[0] += (line - stored.extent(0) % line) % line;
  return stored;
}

/// Joins the boxes that continue one another along x.
void join_rows(std::vector<Box>& boxes)
{
  const auto row = [](const Box& box) {
    return std::tuple(box.lower[2], box.lower[1], box.upper[2], box.upper[1]);
  };
  std::sort(boxes.begin(), boxes.end(), [&](const Box& a, const Box& b) {
    return std::pair(row(a), a.lower[0]) < std::pair(row(b), b.lower[0]);
  });
  Index count = 0;
  for (const Box& box : boxes)
    if (count > 0 && row(boxes[count - 1]) == row(box) && boxes[count - 1].upper[0] == box.lower[0])
      boxes[count - 1].include(box);
    else
      boxes[count++] = box;
  boxes.resize(count);
}

} // namespace

Layout::Layout(const Box& box, const Index first)
    : stride{1, box.extent(0), box.extent(0) * box.extent(1)}
{
  origin = first - index(box.lower);
}

/// An owned leaf, or the guests of a joint.
struct Patches::Member
{
  Box cells;
  Index leaf;
  Index joint;
};

Patches::Patches(Tree tree, Partition partition, const int halo)
    : tree_(std::move(tree)), partition_(std::move(partition)), halo_(halo),
      by_leaf_(tree_.leaves().size(), -1), by_joint_(partition_.joints.size())
{
  const int rank = parallel::rank();
  const std::vector<Tree::Leaf>& leaves = tree_.leaves();
  std::vector<std::vector<Member>> by_level(tree_.levels() + 1);
  for (Index leaf = 0; leaf < size_of(leaves); ++leaf)
    if (partition_.owners[leaf] == rank)
      by_level[leaves[leaf].level].push_back({leaves[leaf].cells, leaf, -1});
  for (Index joint = 0; joint < size_of(by_joint_); ++joint)
    if (const auto [fine, side] = partition_.joints[joint]; partition_.owners[fine] != rank)
      by_level[leaves[fine].level].push_back({leaves[fine].cells.layer(side), -1, joint});

  for (int level = 0; level <= tree_.levels(); ++level) {
    Member* first = by_level[level].data();
    std::vector<Member*> ends;
    if (!by_level[level].empty())
      cluster(first, first + by_level[level].size(), tree_.dimension(), halo, ends);
    for (Member* end : ends)
      add_patch(level, std::exchange(first, end), end);
  }
  for (Index joint = 0; joint < size_of(by_joint_); ++joint)
    if (const int patch = by_leaf_[partition_.joints[joint].fine]; patch >= 0)
      by_joint_[joint] = patch;
}

void Patches::add_patch(const int level, const Member* first, const Member* end)
{
  const int number = static_cast<int>(all_.size());
  const Box stored =
      with_aligned_rows(hull_of(first, end).widened(tree_.dimension(), halo_), halo_, slot_count());
  Patch& patch = all_.emplace_back(Patch{level, stored, {stored, slot_count()}, {}, {}});
  for (; first != end; ++first) {
    (first->leaf >= 0 ? patch.owned : patch.guests).push_back(first->cells);
    (first->leaf >= 0 ? by_leaf_[first->leaf] : by_joint_[first->joint]) = number;
  }
  join_rows(patch.owned);
  first_slots_.push_back(slot_count() + stored.count());
  by_chunk_.resize(((slot_count() - 1) >> chunk_bits) + 1, number);
}

void Patches::for_each_halo_part(const Patch& patch,
                                 const std::function<void(const Tree::Part&)>& visit) const
{
  const Box blocks = tree_.blocks_over(patch.level, patch.stored);
  const Layout by_block(blocks, 0);
  std::vector<Tree::Part> parts;
  blocks.for_each([&](const Position& block) { parts.push_back(tree_.part(patch.level, block)); });
  std::vector<Box> needed(parts.size());
  for (const std::vector<Box>* members : {&patch.owned, &patch.guests})
    for (const Box& member : *members) {
      const Box reach = member.widened(tree_.dimension(), halo_);
      tree_.blocks_over(patch.level, reach).for_each([&](const Position& block) {
        needed[by_block.index(block)].include(
            parts[by_block.index(block)].cells.intersection(reach));
      });
    }
  for (Index k = 0; k < size_of(parts); ++k) {
    Tree::Part& part = parts[k];
    part.cells = needed[k];
    if (!part.cells.empty() &&
        (part.leaf < 0 || of_leaf(part.leaf) != &patch || part.shift != Position{}))
      visit(part);
  }
}

} // namespace weir
