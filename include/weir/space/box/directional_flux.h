#pragma once

#include "weir/space/box/face_correction.h"
#include "weir/space/box/near_boundary.h"

namespace weir {

/// The high-order flux through the faces of one direction.
class DirectionalFlux
{
public:
  DirectionalFlux(const BoxMesh& mesh, const Problem& problem, const Scheme& scheme, int direction,
                  Coefficients& coefficients);

  /// `u` holds plain cell averages, with their halo. `cross` is `CrossDiffusion::flux`, or null.
  void evaluate(const Moment& now, const Vector& u, const double* velocity, const double* cross,
                double* flux);

  /// As `FluxFunction::cost`, if all directions were like this one.
  double cost() const;

private:
  /// What is reconstructed on a face. A scheme fills only the parts that it uses.
  /// The last three serve a diffusivity in u: the range of the stencil, and
  /// `Conduction::fade_if_unresolved`.
  enum Part {
    lower_state,
    upper_state,
    lower_slope,
    upper_slope,
    lowest,
    highest,
    blending,
    part_count
  };
  using Parts = std::array<double*, part_count>;

  /// False for an upper side's part for which the lower side's stands.
  bool is_own(const int part) const
  {
    return part == upper_state ? !is_upwind_ : part != upper_slope || has_weno_slopes_;
  }
  void find_two_point_faces();
  void reconstruct(const Stencils& stencils, const double* velocity, const Parts& parts) const;
  void reconstruct_near_boundary(const Vector& u, const double* velocity);
  void subtract_diffusion(const Faces& faces, const Sides& cells, const Parts& parts,
                          double* flux) const;
  void keep_for_correction(const Run& run, const Parts& parts);
  void evaluate_inner_faces(const Moment& now, const Vector& u, const double* velocity,
                            double* flux);

  const BoxMesh* mesh_;
  int direction_;
  Coefficients* coefficients_;
  const FaceLaw* law_;
  FaceLaw::Flux numerical_flux_;
  bool has_weno_slopes_;
  /// Whether one state per face will do, the upwind one. It then stands for both.
  bool is_upwind_;
  /// Whether linear diffusion is all there is, so that no state matters.
  bool is_still_;
  int radius_;
  int parts_used_;
  std::vector<int> found_parts_; ///< Those that `reconstruct` writes.
  Reconstructor reconstructor_;
  std::optional<FaceCorrection> correction_;
  std::vector<BoundaryClosure> closures_;
  Runs runs_;
  NearBoundary near_boundary_;
  std::array<Vector, part_count> near_parts_;
  std::vector<Index> two_point_faces_; ///< Those whose stencil would cross an interface.
};

} // namespace weir
