#pragma once

#include "weir/time/integrator.h"

namespace weir {

enum class Status { running, finished, steady, interrupted, failed };

const char* name_of(Status status);

/// The totals over a run's steps.
struct Progress
{
  double time = 0;
  Index steps = 0;
  Index implicit_steps = 0;
  Index rejected_steps = 0;
  Index degraded_steps = 0;
  Range range; ///< Of the states after each step.
  Excursion excursion;
  IterationCounts iterations;

  void record(const StepReport& report);
  void serialise(Archive& archive);
};

} // namespace weir
