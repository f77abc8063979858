#pragma once

#include "weir/space/box/boundary_closure.h"
#include "weir/space/box/gauss_values.h"
#include "weir/space/coefficients.h"
#include "weir/space/scheme.h"

namespace weir {

/// The high-order face quadrature in one direction: adds the difference between the flux's Gauss
/// sum over a face and the flux at the face's average state. That difference is of second order,
/// and zero for a constant state.
class FaceCorrection
{
public:
  /// Whether the difference can be nonzero at all.
  static bool is_needed(const BoxMesh& mesh, const Problem& problem, int direction,
                        const Coefficients& coefficients);

  /// Whether the problem is the steady turn or shift of a rigid body on square cells. The
  /// differences then cancel between the directions up to fourth order. Collective.
  static bool cancels(const BoxMesh& mesh, const Problem& problem);

  FaceCorrection(const BoxMesh& mesh, const Problem& problem, const Scheme& scheme, int direction,
                 Coefficients& coefficients);

  /// By slot: where the caller leaves each face's average state and slope, in the halo too.
  Vector& states() { return states_; }
  Vector& slopes() { return slopes_; }
  /// Likewise, for a diffusivity in u: see `Conduction::fade_if_unresolved`.
  Vector& diffusion_blending() { return diffusion_blending_; }

  /// Corrects `flux`, and the prescribed fluxes that the boundary parts hold.
  void apply(const Moment& now, std::vector<BoundaryClosure>& closures, double* flux);

private:
  /// Adds `weight` times the flux at one Gauss point; at the face's mean if `point` is negative.
  void add_convection(int point, double weight, const Moment& now, const Vector& states,
                      double* flux) const;
  /// Adds `weight` times what the flux at one Gauss point differs by from that at the mean.
  void add_diffusion(int point, double weight, const Moment& now, const GaussValues::Fields& values,
                     double* flux) const;

  const BoxMesh* mesh_;
  int direction_;
  Coefficients* coefficients_;
  RegionFormula convection_;
  bool corrects_diffusion_;
  GaussValues gauss_values_;
  Vector states_;
  Vector slopes_;
  Vector diffusion_blending_;
  Vector mean_diffusion_;          ///< Diffusivity times slope, at the face's mean.
  std::vector<Index> mixed_faces_; ///< Those between or across two materials.
};

} // namespace weir
