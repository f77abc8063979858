#pragma once

#include "weir/output/budget.h"
#include "weir/time/dense_output.h"
#include "weir/time/stepper.h"

namespace weir {

/// What the boundary, the source and the wells exchange at the present time, as the budget has it.
///
/// Without a limiter, that follows from the state. But a limiter moves u at the end of each step,
/// and the state is then not the one that the fluxes see. So a rate is the last step's own mean,
/// carried on to its end, as far as the limiter can explain the difference. All is collective.
class LimitedRates
{
public:
  LimitedRates(Budget& budget, const Stepper& stepper);

  /// After each step. `inside` is its dense output, or null.
  void record(const DenseOutput::Samples* inside);

  /// By well: the u in its fluid, or around it while it rests. `u` is that at a node of the last
  /// step's dense output, by default its end.
  void measure_wells(double t, const Vector& u, Vector& result,
                     int node = DenseOutput::nodes) const;

  /// By term of the budget.
  Vector present(double t);

  void serialise(Archive& archive);

private:
  std::optional<double> mean_pumped(Index well) const;
  void record_dense(const DenseOutput::Samples& inside);

  Budget* budget_;
  const Stepper* stepper_;
  Quantity* quantity_;
  const Wells* wells_;
  bool has_stepped_ = false;
  // What the limiter adds, by well and by term.
  Vector well_offsets_;
  Vector term_offsets_;
  DenseOutput::Samples inner_offsets_;
  Vector amounts_;
  Vector sums_;
};

} // namespace weir
