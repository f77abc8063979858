#pragma once

#include "weir/mesh/cells/part.h"

#include <memory>

namespace weir {

/// The ranks' parts as one fully distributed deal.II mesh. Its cells are those of the part, in
/// order.
class Distribution
{
public:
  /// Collective.
  static std::unique_ptr<Distribution> of(const Part& part);

  Distribution() = default;
  Distribution(const Distribution&) = delete;
  Distribution& operator=(const Distribution&) = delete;
  virtual ~Distribution() = default;

  /// By cell: the number that a `DoFHandler` gives its unknown, with elements of degree 0.
  /// Collective.
  virtual std::vector<Index> number_unknowns() const = 0;

  /// For `MeshWorker::mesh_loop`. The last two may be empty.
  struct Workers
  {
    std::function<void(Index cell)> cell;
    /// Once for each face between two cells of the part.
    std::function<void(Index cell, Index neighbour)> face{};
    /// For each face beyond which deal.II's mesh has no cell.
    std::function<void(Index cell, const FaceKey& corners)> boundary{};
  };
  /// Runs them on the part, its halo included, and on the cells in order.
  virtual void walk(const Workers& workers) const = 0;
};

} // namespace weir
