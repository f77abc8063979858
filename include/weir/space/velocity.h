#pragma once

#include "weir/formula/program.h"
#include "weir/mesh/mesh.h"
#include "weir/problem/problem.h"
#include "weir/space/cell_velocity.h"

namespace weir {

/// Turns a velocity's components at one time into values by face. Returns whether they are exact.
using VelocityRule = std::function<bool(const std::array<Expression, 3>&, double, FaceVelocities&)>;

/// The normal component's average over each face.
VelocityRule face_averages(const Mesh& mesh);

/// Face averages of the velocity, exact to round-off, so that a divergence-free velocity is
/// divergence-free on the mesh.
///
/// A sum of products V(x) g(t) is averaged, and adjusted, once. One that is linear between a
/// table's times is averaged twice in each interval, and any other anew for each time.
class Velocity
{
public:
  /// May change a field of face velocities linearly, and returns whether it is then
  /// divergence-free. The flag says whether the field's averages are exact.
  using Adjustment = std::function<bool(FaceVelocities&, bool)>;

  Velocity(const Problem& problem, VelocityRule rule);

  /// Has every field pass through `adjustment` from now on. Collective.
  void adjust_with(Adjustment adjustment);

  /// Adds a field that is taken as it is, times a factor in time.
  void add_mode(const Expression& factor, FaceVelocities field);
  /// Adds to the sum what must be solved for at each time. It may be collective.
  using Solver = std::function<void(double t, FaceVelocities& sum)>;
  void add_solver(Solver solver);
  /// From now on it is this at all times, until the next call. Collective.
  void hold(const FaceVelocities& field);

  /// Has the modes' factors checked at each time. It throws if they have no flow.
  void add_check(std::function<void(double t)> check) { check_ = std::move(check); }

  /// Whether the adjustment has shown it divergence-free for all times.
  bool stays_divergence_free() const { return stays_divergence_free_; }

  /// Valid until the next call. Collective.
  const FaceVelocities& at(double t);

  /// The vectors in the cells as formulas, with the mean of two cells on a face. Unless the
  /// velocity
  /// is a sum of modes, they are those of its present state, which is at `t` at first. Collective.
  std::array<Expression, 3> as_formulas(const Mesh& mesh, double t);

private:
  struct Mode
  {
    Expression factor;
    Program in_time;
    FaceVelocities field;
    bool is_exact;
  };
  /// The velocity at one time.
  struct State
  {
    double t = not_a_number;
    FaceVelocities faces;
    std::vector<LiveField> cells; ///< Empty unless formulas read it.
  };

  void average_at(double t, FaceVelocities& field) const;
  void interpolate(double t);
  void update_cells();

  VelocityRule rule_;
  std::array<Expression, 3> components_;
  bool is_separable_ = true;
  bool is_steady_ = true;
  bool is_held_ = false;
  bool stays_divergence_free_ = false;
  std::vector<Mode> modes_;
  Adjustment adjustment_;
  Solver solver_;
  std::function<void(double)> check_;
  Vector readings_; ///< The times between which it is linear; empty if there are none.
  Index interval_ = -1;
  std::array<FaceVelocities, 2> samples_; ///< At its quarters.
  const Mesh* mesh_ = nullptr;            ///< Of the formulas.
  State present_;
};

} // namespace weir
