#pragma once

#include "weir/base/step.h"
#include "weir/refinement/features.h"
#include "weir/refinement/marking.h"

namespace weir {

/// Decides the levels of a box, and builds its meshes. Everything is collective.
class Refiner
{
public:
  using Obstacle = std::function<bool(const Point&)>;

  /// A mesh with more than `most_cells` is refused.
  Refiner(std::vector<Problem> problems, const Range& times, int halo, Obstacle is_obstacle,
          Index most_cells);

  /// One that resolves the initial value's formula at time `t`.
  std::unique_ptr<const BoxMesh> first_mesh(double t);

  std::unique_ptr<const BoxMesh> mesh_for(const Tree& tree);

  /// Fills the halo. Its tolerance is relative to the field's range, or to `least_range`.
  Watched watch(const BoxMesh& mesh, Vector& field, double least_range) const;

  enum class Verdict {
    resolved,
    strained, ///< The step will do, but the next one needs another mesh.
    outrun,   ///< The step must be repeated on another mesh.
  };

  /// After a step that ended in these fields.
  Verdict judge(const BoxMesh& mesh, const std::vector<Watched>& fields, const Step& step) const;

  /// For that step and the ones after it.
  Tree wanted(const BoxMesh& mesh, const std::vector<Watched>& fields, const Step& step) const;

private:
  void check_size(const Tree& tree, ExitStatus status) const;

  std::vector<Problem> problems_;
  const Problem* problem_; ///< For what they share.
  int halo_;
  Obstacle is_obstacle_;
  Index most_cells_;
  std::vector<Features> features_;
  Tree lasting_; ///< What no mesh is coarser than.
  Forest forest_;
};

} // namespace weir
