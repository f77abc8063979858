#pragma once

#include "weir/solver/linear_solver.h"
#include "weir/space/coefficients.h"

namespace weir {

/// By side and clause: whether no fluid may cross.
using ShutSides = std::vector<std::vector<bool>>;

/// The walls, and for a projection that was asked for, the sides with a prescribed flux of u. An
/// inlet is none of them: the velocity enters all along it, and brings a given amount. Collective.
ShutSides find_shut_sides(const Problem& problem, const Mesh& mesh,
                          const std::vector<BoundaryPatch>& boundary,
                          const FaceVelocities& velocity);

/// Makes face velocities divergence-free by the smallest change that leaves the shut sides so: it
/// subtracts the gradient of a potential that vanishes on all other boundaries.
///
/// Unless asked to, it removes only what the averaging over faces has left of a divergence-free
/// formula. A true divergence is part of the equation.
class VelocityProjection
{
public:
  VelocityProjection(const Mesh& mesh, std::vector<BoundaryPatch> boundary, ShutSides shut,
                     bool is_asked);

  /// From now on it keeps this divergence, by slot, instead of none.
  void keep(Vector supply) { supply_ = std::move(supply); }

  /// Returns whether the field is now divergence-free, walls included. Collective.
  bool operator()(FaceVelocities& velocity, bool is_exact);

  /// Takes this for all change so far. Collective.
  void restate_change(const FaceVelocities& before, const FaceVelocities& after)
  {
    largest_change_ = mean_change_ = 0;
    record_change(before, after);
  }
  /// The largest change so far, relative to the largest velocity, and the same in the mean square.
  double largest_change() const { return largest_change_; }
  double mean_change() const { return mean_change_; }
  const Point& place_of_largest_change() const { return place_; }
  /// Whether it has removed a divergence, and not only led the flow around walls and obstacles.
  bool has_removed_sources() const { return has_removed_sources_; }

private:
  bool is_shut(const BoundaryPatch& part) const
  {
    return shut_[part.place.side][part.place.clause];
  }
  double shut_walls(FaceVelocities& velocity) const;
  double divergence(const Fluxes& velocity, Vector& by_slot) const;
  void assemble();
  void project(Fluxes& velocity, double rate);
  void record_change(const FaceVelocities& before, const FaceVelocities& after);

  const Mesh* mesh_;
  std::vector<BoundaryPatch> boundary_;
  ShutSides shut_;
  bool is_asked_;
  Vector supply_;
  Balance balance_;
  LinearSolver solver_;
  std::optional<Linearisation> gradient_;
  double largest_change_ = 0;
  double mean_change_ = 0;
  Point place_{};
  bool has_removed_sources_ = false;
};

} // namespace weir
