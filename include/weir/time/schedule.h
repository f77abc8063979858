#pragma once

#include "weir/base/step.h"

namespace weir {

/// The times that steps must land on.
class Schedule
{
public:
  /// Times outside `span` are ignored, and outputs that differ by round-off are merged.
  Schedule(const Range& span, Vector outputs, double output_interval, Vector breakpoints,
           double probe_interval, Vector probe_times = {});

  /// The first time after `t` to land on.
  double next_stop(double t) const;
  bool is_output(double t) const;
  /// Whether `t` is one of the probes' times, or a multiple of their interval from the start;
  /// always if they have none.
  bool is_probe_time(double t) const;

  /// A step from `t`, with the breakpoints around it.
  Step step(double t, double size) const;

private:
  void add_probe_times(const Range& span, const Vector& times);

  Vector outputs_;
  Vector probe_times_;
  Vector breakpoints_;
  Vector stops_;
};

} // namespace weir
