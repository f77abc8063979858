#include "weir/mesh/box/tree.h"

#include "weir/base/parallel.h"

namespace weir {

namespace {

/// By dimension. Smaller blocks would follow a front more closely, but cost deal.II more than they
/// save.
constexpr std::array<Index, 3> least_block{8, 4, 4};

/// The ranks' shares of a uniform box then differ by about 1%.
constexpr Index blocks_per_rank = 128;

Index floor_of(const Index numerator, const Index denominator)
{
  return (numerator - (numerator < 0 ? denominator - 1 : 0)) / denominator;
}

/// Counts with common factors of two let deal.II start from few cells.
Position roots_for_levels(const Grid& grid)
{
  Position roots{1, 1, 1};
  for (int d = 0; d < grid.dimension; ++d)
    roots[d] = std::max<Index>(grid.cells[d] / least_block[grid.dimension - 1], 1);
  const Index fewest = *std::min_element(roots.begin(), roots.begin() + grid.dimension);
  Index factor = 1;
  while (16 * factor <= fewest)
    factor *= 2;
  for (int d = 0; d < grid.dimension; ++d)
    roots[d] -= roots[d] % factor;
  return roots;
}

Position roots_for_ranks(const Grid& grid)
{
  Position roots{1, 1, 1};
  const Index ranks = parallel::ranks();
  for (Index count = 1; ranks > 1 && count < blocks_per_rank * ranks; count *= 2) {
    int longest = 0;
    for (int d = 1; d < grid.dimension; ++d)
      longest = grid.cells[d] / roots[d] >= grid.cells[longest] / roots[longest] ? d : longest;
    roots[longest] *= grid.cells[longest] >= 2 * roots[longest] ? 2 : 1;
  }
  return roots;
}

/// Which child of its ancestor `levels + 1` above holds a block.
Index child_number(const Position& block, const int levels)
{
  return (block[0] >> levels & 1) + 2 * (block[1] >> levels & 1) + 4 * (block[2] >> levels & 1);
}

} // namespace

template <typename Visit>
void Tree::descend(const Index node, const int level, const Position& block,
                   const Visit& visit) const
{
  visit(node, level, block);
  for (int k = 0; k < 1 << dimension() && nodes_[node].first_child >= 0; ++k)
    descend(nodes_[node].first_child + k, level + 1,
            {2 * block[0] + (k & 1), 2 * block[1] + (k >> 1 & 1), 2 * block[2] + (k >> 2)}, visit);
}

template <typename Visit>
void Tree::for_each_node(const Visit& visit) const
{
  Box{{}, roots_}.for_each(
      [&](const Position& root) { descend(root_of(0, root), 0, root, visit); });
}

Tree::Tree(const Grid& grid, const int levels, const Index most_cells)
    : roots_(levels > 0 ? roots_for_levels(grid) : roots_for_ranks(grid)),
      nodes_(Box{{}, roots_}.count())
{
  for (int level = 0; level <= levels; ++level)
    grids_.push_back(grid.refined(level));
  // At least half of the nodes are leaves, and the first root is the smallest.
  most_nodes_ = 2 * (std::min<Index>(most_cells / cells_of(0, {}).count(), 1 << 29) + 1);
  list_leaves();
}

/// The first cell of a block.
Index Tree::edge(const int d, const int level, const Index block) const
{
  const Index root = block >> level;
  const Index first = floor_of(root * grids_[0].cells[d], roots_[d]);
  const Index size = floor_of((root + 1) * grids_[0].cells[d], roots_[d]) - first;
  return block * size + (first - root * size) * (Index{1} << level);
}

Index Tree::block_of(const int d, const int level, const Index cell) const
{
  const Index root = floor_of(((cell >> level) + 1) * roots_[d] - 1, grids_[0].cells[d]);
  const Index first = floor_of(root * grids_[0].cells[d], roots_[d]);
  const Index size = floor_of((root + 1) * grids_[0].cells[d], roots_[d]) - first;
  return root * (Index{1} << level) + (cell - first * (Index{1} << level)) / size;
}

Index Tree::root_of(const int level, const Position& block) const
{
  return (block[0] >> level) + roots_[0] * ((block[1] >> level) + roots_[1] * (block[2] >> level));
}

Position Tree::wrapped(const int level, Position block) const
{
  for (int d = 0; d < dimension(); ++d)
    if (const Index count = roots_[d] << level; block[d] < 0 || block[d] >= count)
      block[d] -= floor_of(block[d], count) * count;
  return block;
}

Box Tree::cells_of(const int level, const Position& block) const
{
  Box cells{{}, {1, 1, 1}};
  for (int d = 0; d < dimension(); ++d) {
    cells.lower[d] = edge(d, level, block[d]);
    cells.upper[d] = edge(d, level, block[d] + 1);
  }
  return cells;
}

Box Tree::blocks_over(const int level, const Box& cells) const
{
  Box blocks{{}, {1, 1, 1}};
  for (int d = 0; d < dimension(); ++d) {
    blocks.lower[d] = block_of(d, level, cells.lower[d]);
    blocks.upper[d] = block_of(d, level, cells.upper[d] - 1) + 1;
    if (!grids_[0].periodic[d]) {
      blocks.lower[d] = std::max<Index>(blocks.lower[d], 0);
      blocks.upper[d] = std::min(blocks.upper[d], roots_[d] << level);
    }
  }
  return blocks;
}

Tree::Part Tree::part(const int level, const Position& block) const
{
  const Position image = wrapped(level, block);
  Index node = root_of(level, image);
  for (int below = level - 1; below >= 0 && nodes_[node].first_child >= 0; --below)
    node = nodes_[node].first_child + child_number(image, below);
  Part found{cells_of(level, block), {}, nodes_[node].leaf};
  for (int d = 0; d < dimension(); ++d)
    if (image[d] != block[d])
      found.shift[d] = (image[d] - block[d]) / roots_[d] * grids_[0].cells[d];
  return found;
}

std::pair<Index, Position> Tree::locate(const int level, Position position) const
{
  Position block{};
  for (int d = 0; d < dimension(); ++d) {
    position[d] <<= levels() - level;
    block[d] = block_of(d, levels(), position[d]);
  }
  Index node = root_of(levels(), block);
  int below = levels();
  while (nodes_[node].first_child >= 0)
    node = nodes_[node].first_child + child_number(block, --below);
  for (int d = 0; d < dimension(); ++d)
    position[d] >>= below;
  return {nodes_[node].leaf, position};
}

void Tree::add_children(const Index node)
{
  if (nodes_[node].first_child >= 0)
    return;
  nodes_[node] = {static_cast<std::int32_t>(nodes_.size()), -1};
  nodes_.resize(nodes_.size() + (Index{1} << dimension()));
}

void Tree::split(const int level, const Position& block)
{
  if (is_full())
    return;
  Index node = root_of(level, block);
  add_children(node);
  for (int below = level - 1; below >= 0; --below) {
    node = nodes_[node].first_child + child_number(block, below);
    add_children(node);
  }
}

void Tree::refine(const int level, const Box& cells)
{
  if (level == 0 || is_full())
    return;
  Box parents = blocks_over(level - 1, cells.refined(dimension(), -1));
  for (int d = 0; d < dimension(); ++d)
    parents.upper[d] = std::min(parents.upper[d], parents.lower[d] + (roots_[d] << (level - 1)));
  parents.for_each([&](const Position& block) { split(level - 1, wrapped(level - 1, block)); });
}

void Tree::include(const Tree& other)
{
  other.for_each_node([&](const Index node, const int level, const Position& block) {
    if (other.nodes_[node].first_child >= 0)
      split(level, block);
  });
}

void Tree::finish()
{
  std::vector<Index> own;
  for_each_node([&](const Index node, const int level, const Position& block) {
    if (nodes_[node].first_child >= 0)
      own.insert(own.end(), {level, block[0], block[1], block[2]});
  });
  const std::vector<Index> all = parallel::gather_to_all(own);
  for (Index k = 0; k < size_of(all); k += 4)
    split(static_cast<int>(all[k]), {all[k + 1], all[k + 2], all[k + 3]});

  for (int finer = levels() - 1; finer > 0; --finer)
    for_each_node([&](const Index node, const int level, const Position& block) {
      if (level == finer && nodes_[node].first_child >= 0)
        refine(level, cells_of(level, block).widened(dimension(), widest_halo));
    });
  list_leaves();
}

void Tree::list_leaves()
{
  leaves_.clear();
  for_each_node([&](const Index node, const int level, const Position& block) {
    if (nodes_[node].first_child >= 0)
      return;
    nodes_[node].leaf = static_cast<std::int32_t>(leaves_.size());
    leaves_.push_back({level, cells_of(level, block), leaves_.empty() ? 0 : cell_count()});
  });
}

std::string Tree::encoded() const
{
  std::string text;
  for_each_node([&](const Index node, int /*level*/, const Position& /*block*/) {
    text += nodes_[node].first_child >= 0 ? '1' : '0';
  });
  return text;
}

bool Tree::decode(const std::string& text)
{
  Index next = 0;
  for_each_node([&](const Index node, const int level, const Position& /*block*/) {
    if (next < size_of(text) && text[next] == '1' && level < levels())
      add_children(node);
    ++next;
  });
  list_leaves();
  return encoded() == text;
}

} // namespace weir
