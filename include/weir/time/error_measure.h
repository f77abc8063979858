#pragma once

#include "weir/mesh/mesh.h"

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
  explicit ErrorMeasure(const Mesh& mesh);

  /// The error as a share of that measure, given this rank's largest error. A share below `small`
  /// may be overestimated. Collective.
  double relative(double local_error, const Vector& before, const Vector& after, double scale,
                  double small);

private:
  const Mesh* mesh_;
  std::array<Runs, 3> inner_; ///< By direction: the cells with three active ones on both sides.
  Vector change_;
};

} // namespace weir
