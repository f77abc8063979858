#pragma once

#include "weir/output/probes.h"
#include "weir/output/rates.h"
#include "weir/output/summary.h"

namespace weir {

/// All that is measured of one quantity. Everything is collective.
struct Observer
{
  Observer(const Stepper& stepper, const std::vector<Point>& points,
           const Origin& origin_of_points);
  Observer(const Observer&) = delete;
  Observer& operator=(const Observer&) = delete;

  /// After a step. `inside` is its dense output, or null.
  void record(const Stepper& stepper, const DenseOutput::Samples* inside);
  /// After an iterate of a steady run.
  void record_steady(const Fluxes& fluxes);

  /// At a time of the data, and the time of the exact solution. Without `is_whole` it leaves out
  /// all that takes communication, as after a failure.
  Outcome outcome(double t, double exact_time, bool is_whole);

  void serialise(Archive& archive);

  Quantity& quantity;
  Probes probes;
  Budget budget;
  LimitedRates rates;
  Range latest; ///< Of u after the last step,
  Range range;  ///< and after all.
  Excursion excursion;
  bool is_steady = false;
};

} // namespace weir
