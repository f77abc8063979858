#pragma once

#include "weir/flow/darcy_flow.h"
#include "weir/flow/projection.h"

namespace weir {

/// The fluid on one mesh: what crosses each face, and what the wells and the recharge exchange. It
/// is the same for all quantities, and follows from the time alone. Everything is collective.
class Flow
{
public:
  /// `times` are those of the run.
  Flow(KernelFactory& kernels, Problem problem, const Range& times);
  Flow(const Flow&) = delete;
  Flow& operator=(const Flow&) = delete;

  const Supply& supply() const { return supply_; }
  Velocity& velocity() { return velocity_; }
  const VelocityProjection& projection() const { return *projection_; }
  /// Of Darcy's flow.
  Vector head(const double t) { return darcy_->head(t); }
  /// The velocity in the cells, for the dispersion.
  std::array<Expression, 3> as_formulas(double t);

private:
  const Mesh* mesh_;
  Problem problem_;
  Supply supply_;
  Velocity velocity_;
  std::optional<VelocityProjection> projection_;
  std::optional<DarcyFlow> darcy_;
};

} // namespace weir
