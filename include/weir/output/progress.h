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

/// With `digits` significant ones in the time since `start`, however late that is.
std::string describe_time(double t, double start, int digits);

/// Estimates the wall-clock time that a run still needs, for the progress line alone.
class TimeLeft
{
public:
  /// The clock reads 0 at the start of `span`.
  TimeLeft(const Range& span, bool has_fixed_steps);

  /// The run has reached `time` after so many `seconds`.
  void record(double seconds, double time);

  /// At the recent pace. None while that says little about the rest.
  std::optional<double> seconds() const;

private:
  struct Mark
  {
    double seconds;
    double time;
  };

  double end_;
  bool has_fixed_steps_;
  Mark older_; ///< From a quarter to a half of the seconds so far.
  Mark newer_;
  Mark now_;
};

} // namespace weir
