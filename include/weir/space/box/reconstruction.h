#pragma once

#include "weir/space/scheme.h"
#include "weir/space/stencil_weights.h"

namespace weir {

/// The stencils of consecutive faces. Face i lies between `above[i - stride]` and `above[i]`.
struct Stencils
{
  const double* above;
  Index stride;
  Index count;
};

/// Turns cell averages into face averages along one direction.
class Reconstructor
{
public:
  /// `cells` is the number of cells along the direction.
  Reconstructor(const Scheme& scheme, Index cells);

  /// Makes the nonlinear weights independent of the units of u.
  void set_scale(double scale);

  /// The states on both sides of each face.
  void states(const Stencils& stencils, double* lower, double* upper) const;

  /// The same, with the paper's slopes: the candidates' derivatives under the states' weights.
  /// Slopes are per cell width.
  void states(const Stencils& stencils, double* lower, double* upper, double* lower_slope,
              double* upper_slope) const;

  /// Only the state that the velocity carries across each face.
  void upwind_state(const Stencils& stencils, const double* velocity, double* state) const;

  void central_slope(const Stencils& stencils, double* slope) const;

  /// The constants of a kernel.
  struct Coefficients
  {
    StencilWeights weights;
    double regularisation;
    double slack;
  };

  /// A kernel's arguments. It reconstructs from `cell[i]` towards `cell[i + step]`, or the other
  /// way where `velocity[i]` is negative.
  struct Task
  {
    const double* cell;
    Index step;
    Index count;
    const double* velocity;
    double* value;
    double* slope;
  };

  using Kernel = void (*)(const Coefficients&, const Task&);

  struct Kernels
  {
    Kernel one_way;
    Kernel either_way;
    Kernel with_slope;
    Kernel central_slope;
  };

private:
  bool is_scaled_;
  bool has_slack_;
  double cells_;
  StencilWeights unscaled_;
  Coefficients coefficients_;
  Kernels kernels_;
};

} // namespace weir
