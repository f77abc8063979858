#pragma once

#include "weir/limiter/low_order_step.h"

namespace weir {

/// Fluxes whose source stays on one side of its jumps in u, so that the stages and their error
/// estimate see a smooth equation.
///
/// A low-order step shows where each cell goes. One that stops at a jump or crosses it keeps that
/// step's source. Any other has the true source along its way, and the tangent beyond.
class HeldSource final : public FluxFunction
{
public:
  HeldSource(FluxFunction& fluxes, const LowOrderFlux& low_order);

  /// Call before the stages of `step`, when `base` has just taken it from `u`. Collective.
  void hold(const Step& step, const Vector& u, const LowOrderStep& base);

  /// Whether any rank has a cell that meets a jump in that step.
  bool switches() const { return switches_; }

  void evaluate(double t, Vector& u, Fluxes& fluxes) override;

private:
  FluxFunction* fluxes_;
  const Source* source_;
  const Mesh* mesh_;
  bool switches_ = false;

  // By cell.
  std::vector<Range> ways_;
  Vector kept_; ///< NaN where the cell meets no jump.
  std::array<Vector, 3> values_;
  std::array<Vector, 2> slopes_;
  Vector nearest_;
};

} // namespace weir
