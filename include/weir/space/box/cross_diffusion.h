#pragma once

#include "weir/space/box/line_stencil.h"
#include "weir/space/coefficients.h"

namespace weir {

/// The flux that a tensor's entries off the diagonal add on a box: in direction d, minus the sum of
/// D_de du/dx_e over e != d.
///
/// It is averaged over the cells, and interpolated to the faces. The order is 6 for a constant
/// tensor and 4 otherwise. Its slopes are weaker on every wave than the diagonal's, so a tensor
/// without negative eigenvalues damps all waves. Where a tensor in u is not resolved, the flux
/// fades to central differences of its integral, as the diagonal's does.
class CrossDiffusion
{
public:
  CrossDiffusion(const BoxMesh& mesh, const Tensor& tensor, const Coefficients& coefficients);

  /// `u` holds plain cell averages, with their halo. Collective.
  void evaluate(const Moment& now, const Vector& u);
  /// By slot, also on the boundary's faces in the halo.
  const Vector& flux(const int direction) const { return fluxes_[direction]; }

private:
  /// The averages, plus `factor` times what the values at the centres differ by from them.
  void offset(double factor, const Vector& averages, Vector& result) const;
  void find_in_cells(const Moment& now, int direction);
  void find_ranges(const Vector& u);
  void fade_at_fronts(const Moment& now, int direction, const Vector& u);
  void cross_interfaces(const Moment& now, int direction, const Vector& u);

  const BoxMesh* mesh_;
  const Coefficients* coefficients_;
  bool varies_;
  std::vector<LineStencil> slope_stencils_;
  std::vector<LineStencil> offset_stencils_;
  std::vector<LineStencil> face_stencils_;
  std::vector<RegionFormula> entries_;   ///< Row by row, at the cells' centres.
  std::vector<StateMean> means_;         ///< Likewise, if the tensor depends on u.
  std::array<bool, 3> has_interfaces_{}; ///< On any rank.
  std::array<std::vector<Index>, 3> cut_faces_;
  // By slot; at the centres, if the tensor varies.
  Vector states_;
  std::array<Vector, 3> slopes_;
  Vector in_cells_;
  Vector scratch_;
  Vector lowest_; ///< Of the cells nearby.
  Vector highest_;
  std::array<Vector, 3> fluxes_;
};

} // namespace weir
