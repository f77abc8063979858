#pragma once

#include "weir/mesh/cells/cell_list.h"

#include <memory>

namespace weir {

/// Finds the region of a mesh in which a point lies.
class Locator
{
public:
  explicit Locator(std::shared_ptr<const CellList> list);
  ~Locator();
  Locator(const Locator&) = delete;
  Locator& operator=(const Locator&) = delete;

  /// That of the first cell that holds the point, or of a near one.
  int region_at(const Point& point) const;

private:
  struct Tree;

  std::shared_ptr<const CellList> list_;
  mutable std::unique_ptr<Tree> tree_; ///< Built on first use.
  mutable Index last_ = 0;
};

} // namespace weir
