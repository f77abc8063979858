#pragma once

#include "weir/space/low_order.h"

namespace weir {

/// Whether what a cell holds can leave the domain, by the low-order Jacobian. If it can from every
/// cell and nothing feeds on itself, a steady state does not depend on the way to it.
struct Drainage
{
  bool is_everywhere;
  bool is_anywhere;
  /// Whether more of u brings yet more, by a source or through a boundary.
  bool has_growth;
  Vector drains; ///< By slot: 1 or 0.
};

/// Collective.
Drainage find_drainage(const Mesh& mesh, const Linearisation& jacobian);

/// This rank's cells that give nothing through any side.
std::vector<Index> isolated_cells(const Mesh& mesh, const Linearisation& jacobian);

/// The first cell of each part from which nothing drains, apart from those. It is -1 on the ranks
/// that do not own it. Collective.
std::vector<Index> undrained_parts(const Mesh& mesh, Linearisation jacobian);

} // namespace weir
