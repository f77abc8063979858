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
/// A sum of products V(x) g(t) is averaged, and adjusted, once. Any other velocity is averaged anew
/// for each time.
class Velocity
{
public:
  /// May change a field of face velocities linearly, and returns whether it is then
  /// divergence-free. The flag says whether the field's averages are exact.
  using Adjustment = std::function<bool(FaceVelocities&, bool)>;

  Velocity(const Problem& problem, VelocityRule rule);

  /// Has every field pass through `adjustment` from now on. Collective.
  void adjust_with(Adjustment adjustment);

  /// Whether the adjustment has shown it divergence-free for all times.
  bool stays_divergence_free() const { return stays_divergence_free_; }

  /// Valid until the next call. Collective.
  const FaceVelocities& at(double t);

private:
  struct Mode
  {
    Program in_time;
    FaceVelocities field;
    bool is_exact;
  };

  VelocityRule rule_;
  std::array<Expression, 3> components_;
  bool is_separable_ = true;
  bool is_steady_ = true;
  bool stays_divergence_free_ = false;
  std::vector<Mode> modes_;
  Adjustment adjustment_;
  FaceVelocities current_;
  double current_time_ = not_a_number;
};

} // namespace weir
