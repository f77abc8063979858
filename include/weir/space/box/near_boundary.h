#pragma once

#include "weir/space/boundary_part.h"
#include "weir/space/box/boundary_closure.h"
#include "weir/space/box/reconstruction.h"

namespace weir {

/// The inner faces of one direction whose stencils reach past a boundary.
///
/// Those that follow each other along the direction form a *strip*, and share most of their cells.
/// These are gathered, ghosts included, into a table that the same kernels can read. Strips of one
/// length lie side by side in it, with a row for each cell.
class NearBoundary
{
public:
  /// `runs` are all faces that get a flux.
  NearBoundary(const BoxMesh& mesh, int direction, const Runs& runs, int radius,
               const std::vector<BoundaryClosure>& boundary);

  /// Faces that lie in a row both by slot and by their own number.
  struct Stretch
  {
    Index slot;
    Index number;
    Index count;
  };
  /// By slot. None passes the end of one of `runs`.
  const std::vector<Stretch>& stretches() const { return stretches_; }
  Index count() const { return size_of(slots_); }

  /// Faces by number, and their stencils in the table.
  struct Batch
  {
    Index first;
    Stencils stencils;
  };
  const std::vector<Batch>& batches() const { return batches_; }

  /// Fills the table. The boundary parts must be closed for `u`. The velocity may be null.
  void gather(const Vector& u, const double* velocity);
  const Vector& velocity() const { return velocity_; }

  /// The blending factor that the ghost cells give a face.
  double blending(const Index face) const { return *blendings_[face][0] * *blendings_[face][1]; }

private:
  struct Strip;
  void add_strips(const std::vector<Strip>& strips, int length, int radius);

  std::vector<Index> slots_;
  std::vector<Stretch> stretches_;
  std::vector<Batch> batches_;
  std::vector<std::pair<Index, Index>> cells_;          ///< Entries of the table, and their slots.
  std::vector<std::pair<Index, const double*>> ghosts_; ///< The other entries.
  std::vector<std::array<const double*, 2>> blendings_;
  Vector table_;
  Vector velocity_;
};

} // namespace weir
