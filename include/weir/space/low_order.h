#pragma once

#include "weir/space/coefficients.h"

namespace weir {

/// Local Lax-Friedrichs and two-point conduction on the cells' values of u. It is monotone, so
/// backward Euler keeps every bound that a constant state respects, at any step.
class LowOrderFlux final : public FluxFunction
{
public:
  explicit LowOrderFlux(Coefficients& coefficients)
      : mesh_(&coefficients.mesh), coefficients_(&coefficients)
  {
  }

  void evaluate(const Moment& now, Vector& u, Fluxes& fluxes) override;
  /// The paper's pseudo-Jacobian: it leaves out how the wave speed depends on u. So that its matrix
  /// is always an M-matrix, it also leaves out growth.
  void linearise(const Moment& now, Vector& u, Linearisation& result) const;

private:
  void linearise_run(int family, const Faces& faces, const Vector& u, Linearisation& result) const;

  const Mesh* mesh_;
  Coefficients* coefficients_;
};

} // namespace weir
