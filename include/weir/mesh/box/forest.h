#pragma once

#include "weir/mesh/box/tree.h"

#include <memory>

namespace weir {

/// How a tree's leaves are shared among the ranks.
struct Partition
{
  /// A side of a leaf beyond which a coarser leaf lies.
  struct Joint
  {
    Index fine;
    int side;
  };

  std::vector<int> owners;   ///< By leaf.
  std::vector<Joint> joints; ///< Those of which this rank owns one leaf or both.
};

/// deal.II's distributed mesh, with a cell for each of a tree's leaves. p4est cuts it into even
/// shares along its space-filling curve. All is collective.
class Forest
{
public:
  explicit Forest(const Tree& tree);
  ~Forest();
  Forest(const Forest&) = delete;
  Forest& operator=(const Forest&) = delete;

  /// Refines and coarsens it to match a tree with the same roots, and shares it out anew.
  Partition follow(const Tree& tree);

private:
  class Cells;
  template <int dim>
  class CellsIn;

  std::unique_ptr<Cells> cells_;
};

} // namespace weir
