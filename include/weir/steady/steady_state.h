#pragma once

#include "weir/solver/linear_solver.h"
#include "weir/steady/jitter.h"
#include "weir/time/integrator.h"

namespace weir {

/// Tells when a run is near its steady state.
///
/// A small rate of change is not enough, as a slow drift has one too. So the rate is carried far
/// into the future by one implicit step of the linearised equation, which gives the distance still
/// to go: rate over decay rate for each mode, and without limit for a drift.
class SteadyState
{
public:
  SteadyState(const TimeSettings& settings, LinearMethod method, Quantity& quantity);

  /// After each step: whether u has all but stopped, and a check is due. Collective.
  bool seems_reached(const Step& step, const Fluxes& transfer);

  /// If that holds for all quantities. Collective.
  bool is_reached(const Step& step);

  /// How far u still moved if it only jittered when the state was taken as reached; else 0.
  double unrest() const { return unrest_; }
  void serialise(Archive& archive);

private:
  bool data_will_matter(double t, double horizon);
  double carried(const Vector& rate, double horizon);

  Range span_;
  double tolerance_;
  Quantity* quantity_;
  Transport* low_order_;
  const Mesh* mesh_;
  LinearSolver solver_;
  Jitter jitter_;
  Vector rate_;
  Vector packed_;
  Vector solution_;
  double next_check_ = -infinity;
  double unrest_ = 0;
};

} // namespace weir
