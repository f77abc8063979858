#pragma once

#include "weir/space/coefficients.h"

namespace weir {

/// The flow through each face, from the drop that drives it: the difference of two heads, plus the
/// buoyancy's integral along the way between them. Water at rest has no drop on any face, and so
/// stays at rest on any mesh.
///
/// The two-point flux is the conductance times that. Where the conductivity does not point along
/// the way, the cells' gradients of the drops add the rest. Everything is collective.
class HeadDrops
{
public:
  /// `problem` has the head as its u. The conductivity's direction is taken at `typical`.
  HeadDrops(const Problem& problem, const Coefficients& coefficients,
            const std::array<Formula, 3>& buoyancy, const Moment& typical);

  bool is_oblique() const { return is_oblique_; }

  void evaluate(const Moment& now, Vector& head, FaceVelocities& flux);

  /// Of the two-point flux, after `evaluate`.
  void linearise(const Moment& now, Vector& head, Linearisation& jacobian);

  /// Of all that the buoyancy changes by from face to face, the share in which it rises along
  /// itself. There, heavy fluid lies on light.
  double inverted_share(const Moment& now);

private:
  void lay_out(const Problem& problem, const Moment& typical);
  void find_weights(const Moment& now);
  void find_inner_fluxes(const Moment& now, const Vector& head, FaceVelocities& flux);
  void find_boundary_fluxes(const Moment& now, const BoundaryPart& part, const Vector& head,
                            double raise, FaceVelocities& flux);
  void add_oblique_part(FaceVelocities& flux);

  const Mesh* mesh_;
  const Coefficients* coefficients_;
  std::vector<std::pair<int, RegionFormula>> buoyancy_; ///< By direction, unless it is zero.
  bool is_oblique_ = false;
  Vector cell_values_;
  FaceVelocities still_;
  // By face, from the lower side to the upper.
  std::vector<std::array<Point, 2>> halves_; ///< Of the way: to the face, and on from it.
  std::vector<Point> slants_;                ///< From the way to where the conductivity points.
  std::vector<Point> lines_;                 ///< Along which the drop is known.
  Vector weights_;                           ///< The buoyancy's integral.
  Vector drops_;
  Vector conductances_;
};

} // namespace weir
