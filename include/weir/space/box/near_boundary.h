#pragma once

#include "weir/space/boundary_part.h"
#include "weir/space/box/boundary_closure.h"
#include "weir/space/box/reconstruction.h"

namespace weir {

/// The inner faces of one direction whose stencils reach past a boundary. Their stencils are
/// gathered, ghost cells included, into a table that the same kernels can read.
class NearBoundary
{
public:
  /// `runs` are all faces that get a flux.
  NearBoundary(const BoxMesh& mesh, int direction, const Runs& runs, int radius,
               const std::vector<BoundaryClosure>& boundary);

  /// The faces, in the order of `runs`.
  const std::vector<Index>& slots() const { return slots_; }

  /// Fills the table. The boundary parts must be closed for `u`.
  void gather(const Vector& u, const double* velocity);

  /// For a run of indices into `slots()`.
  Stencils stencils(const Run& run) const
  {
    return {&table_[radius_ * size_of(slots_) + run.first], size_of(slots_), run.count};
  }
  const Vector& velocity() const { return velocity_; }

  /// The blending factor that the ghost cells give a face.
  double blending(const Index face) const
  {
    double product = 1;
    for (const Closure* closure : closures_[face])
      product *= closure != nullptr ? closure->blending : 1;
    return product;
  }

private:
  int radius_;
  std::vector<Index> slots_;
  std::vector<Index> cells_; ///< The slot behind each entry of the table.
  std::vector<std::pair<Index, const double*>> ghosts_; ///< The entries that are ghosts instead.
  std::vector<std::array<const Closure*, 2>> closures_;
  Vector table_;
  Vector velocity_;
};

} // namespace weir
