#pragma once

#include "weir/formula/program.h"
#include "weir/mesh/mesh.h"
#include "weir/problem/problem.h"

namespace weir {

/// The velocity's normal component on each face.
using FaceVelocities = Vector;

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
  /// Has `hook` see the sum at each new time, and add to it if `adds`. It may be collective.
  using Hook = std::function<void(double, FaceVelocities&)>;
  void add_hook(Hook hook, bool adds);

  /// Whether the adjustment has shown it divergence-free for all times.
  bool stays_divergence_free() const { return stays_divergence_free_; }

  /// Valid until the next call. Collective.
  const FaceVelocities& at(double t);

  struct Mode
  {
    Expression factor;
    Program in_time;
    FaceVelocities field;
    bool is_exact;
  };
  /// Null unless it is their sum.
  const std::vector<Mode>* modes() const
  {
    return is_separable_ && !has_added_hook_ ? &modes_ : nullptr;
  }

private:
  void average_at(double t, FaceVelocities& field) const;
  void interpolate(double t);

  VelocityRule rule_;
  std::array<Expression, 3> components_;
  bool is_separable_ = true;
  bool is_steady_ = true;
  bool stays_divergence_free_ = false;
  std::vector<Mode> modes_;
  Adjustment adjustment_;
  std::vector<Hook> hooks_;
  bool has_added_hook_ = false;
  Vector readings_; ///< The times between which it is linear; empty if there are none.
  Index interval_ = -1;
  std::array<FaceVelocities, 2> samples_; ///< At its quarters.
  FaceVelocities current_;
  double current_time_ = not_a_number;
};

} // namespace weir
