#pragma once

#include "weir/space/low_order.h"

namespace weir {

/// What a step's estimated error is measured against.
///
/// Mostly that is the change that the step makes. Errors then add up to a share of all the change
/// in a run, however many steps it takes. A moving front changes the solution on the scale of the
/// cells, where the mesh is far less accurate than the time method; that part counts many times
/// over, so that fronts do not hold the step down.
class ErrorMeasure
{
public:
  explicit ErrorMeasure(const LowOrderFlux& low_order);

  /// The error as a share of that measure, given this rank's largest error. A share below `small`
  /// may be overestimated. Collective.
  double relative(double local_error, const Vector& before, const Vector& after, double scale,
                  double small);

  /// The largest rate of convection at the fronts that the last call met.
  double rate_at_fronts() const { return rate_at_fronts_; }

  /// Whether the step of the last call changed next to nothing.
  bool is_settling() const { return is_settling_; }

private:
  const LowOrderFlux* low_order_;
  const Mesh* mesh_;
  std::array<Runs, 3> inner_; ///< By direction: the cells with three active ones on both sides.
  Vector change_;
  double rate_at_fronts_ = 0;
  bool is_settling_ = false;
};

} // namespace weir
