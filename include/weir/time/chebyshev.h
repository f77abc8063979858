#pragma once

#include "weir/base/types.h"

namespace weir {

/// The second-order Runge-Kutta-Chebyshev method of van der Houwen and Sommeijer. Its s explicit
/// stages are stable for about 0.65 s^2 / (spectral radius), as long as diffusion outweighs flow.
///
///     y[j] = u + previous (y[j-1] - u) + earlier (y[j-2] - u)
///              + dt (slope F[j-1] + first_slope F[0])
class Chebyshev
{
public:
  struct Stage
  {
    double previous = 0;
    double earlier = 0;
    double slope = 0;
    double first_slope = 0;
    double time = 0;   ///< Of y[j], as a share of the step.
    double weight = 0; ///< Of F[j] in the whole step.
  };

  /// `radius` is the spectral radius, and `drift` is as in `Rates`.
  static double stable_step(double radius, double drift);
  /// About how many stages a step takes.
  static double stages_for(double size, double radius);

  /// Takes the fewest stages that are stable for this step.
  void fit(double size, double radius, double drift);

  /// From y[0] = u to the step's end.
  const std::vector<Stage>& stages() const { return stages_; }

private:
  /// Returns the step times the radius up to which they are stable.
  double lay_out(Index count, double damping);

  std::vector<Stage> stages_;
};

} // namespace weir
