#pragma once

#include "weir/mesh/box/box_mesh.h"
#include "weir/space/boundary_part.h"
#include "weir/space/stencil_weights.h"

namespace weir {

/// A boundary part at high order. A polynomial through four cells and the boundary condition gives
/// the state, the slope and ghost cells. It fades to first order where the data are rough.
class BoundaryClosure
{
public:
  /// `interfaces` is as in `Coefficients`, for the part's direction.
  BoundaryClosure(const BoxMesh& mesh, const BoundaryPart& part,
                  const std::vector<bool>& interfaces);

  const BoundaryPart& part() const { return *part_; }

  /// By face of the part.
  struct HighOrder
  {
    Vector flux;
    Vector quadrature_correction; ///< Of a given flux in u: its Gauss sum, less that at `state`.
    Vector state;
    Vector slope;              ///< Per cell width, along the direction.
    Vector diffusion_blending; ///< See `Conduction::fade_if_unresolved`.
    // For the stencils that reach past the face.
    std::array<Vector, max_radius - 1> ghosts; ///< From the face outwards.
    Vector blending;                           ///< Of high order: 1 on smooth data, 0 at a jump.
  };

  /// `cross` is `CrossDiffusion::flux`, or null. `per_step` is as for `smoothness`.
  void close(const BoundaryPart::Input& input, const double* cross, double per_step);
  const HighOrder& high_order() const { return high_order_; }
  /// For a given flux: adds one Gauss point's share, given the states there by slot.
  void add_gauss_point(int point, double weight, const Moment& now, const Vector& states);

private:
  using Contact = BoundaryPart::Contact;
  using Input = BoundaryPart::Input;
  struct Inside;

  void gather(const Input& input, const double* cross, const Run& run, Inside& inside) const;
  void extrapolate(Index count, double scale, double per_step, Inside& inside) const;
  void meet_condition(Contact& contact, Inside& inside, double per_step);
  void fade_diffusion(const Contact& contact, const Inside& inside, double* blending) const;
  void find_cautious_flux(const Contact& contact, const Block& two_point, Inside& inside) const;
  void close_run(const Input& input, const double* cross, const Run& run, double per_step);

  const BoundaryPart* part_;
  const FaceLaw* law_;
  /// By face: from a cell to the next one inwards, or 0 unless five cells of one material lie
  /// there.
  std::vector<Index> inward_;
  HighOrder high_order_;
};

} // namespace weir
