#pragma once

#include "weir/space/cells/shared_stencils.h"
#include "weir/space/coefficients.h"
#include "weir/space/scheme.h"

namespace weir {

/// A problem's polynomials on any cells: their stencils end at interfaces, and take in the boundary
/// values that act on the inside.
class CellReconstruction
{
public:
  /// `velocity` is that at the start, at which the stencils are chosen.
  CellReconstruction(const CellMesh& mesh, SharedStencils& stencils, const Problem& problem,
                     const Scheme& scheme, const Coefficients& coefficients,
                     const FaceVelocities& velocity, const Preview& preview);

  /// Fits the central polynomials. At a time of NaN, those that read data mean nothing. Collective.
  void fit(const Moment& now, Vector& u, Polynomials::Selection batches = nullptr);

  /// After `fit`, for any batches.
  void apply(const Polynomials::SideSums& sums, const Ranges& ranges, Vector& results) const;

  bool may_blend() const { return may_blend_; }
  /// After `fit`. Returns the kind of polynomial that is fit to carry a front.
  Polynomials::Kind blend(const Ranges& ranges);
  const Polynomials& polynomials() const { return *polynomials_; }
  /// What was fitted, with the data beyond the boundary.
  const Vector& values() const { return values_; }

private:
  const CellMesh* mesh_;
  const Coefficients* coefficients_;
  bool may_blend_;
  std::shared_ptr<Polynomials> polynomials_;
  Vector values_;
};

} // namespace weir
