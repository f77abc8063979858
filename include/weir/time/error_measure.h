#pragma once

#include "weir/limiter/quantity.h"
#include "weir/space/stage.h"

namespace weir {

/// The default of Time/Tolerance, at which a step's error may just match the mesh's.
inline constexpr double default_tolerance = 5e-6;

/// Judges a step's estimated error. doc/method.md derives the two tests, of which one must pass.
class ErrorMeasure
{
public:
  explicit ErrorMeasure(const Quantity& quantity);

  struct Verdict
  {
    double error = infinity;   ///< Over what is allowed. One far below 1 may be overestimated.
    double change = 0;         ///< The largest in any cell, relative to the scale of u.
    double rate_at_fronts = 0; ///< The largest rate of convection where the change is rough.
    double estimate = 0;       ///< The largest error in any cell, relative to the scale of u.
  };

  /// What is known about the estimate and the errors.
  enum class Kind {
    embedded, ///< It is that of a method of lower order, and so several times too large.
    sharp,    ///< It is the step's own.
    fading,   ///< The same, where diffusion alone moves u. Errors then decay instead of adding up.
  };

  /// A step from `before` to `after` by `transfer`.
  struct Attempt
  {
    const Vector& before;
    const Vector& after;
    const Fluxes& transfer;
    double carried; ///< The share of a cell that it exchanges at most, up to 1.
  };

  /// Collective.
  Verdict operator()(Kind kind, const ErrorSizes& local, const Attempt& attempt, double scale,
                     double tolerance);

private:
  const Quantity* quantity_;
  const Mesh* mesh_;
  Vector change_;
};

} // namespace weir
