#pragma once

#include "weir/base/step.h"

namespace weir {

/// The times that steps must land on, and those of the probes' rows.
class Schedule
{
public:
  /// Times outside `span` are ignored, and outputs that differ by round-off are merged.
  Schedule(const Range& span, Vector outputs, double output_interval, Vector breakpoints,
           double probe_interval, Vector probe_times = {}, bool lands_on_rows = false);

  /// The first time after `t` to land on.
  double next_stop(double t) const;
  bool is_output(double t) const;
  /// The probes' times within a step from `from` to `to`, beyond round-off of both.
  Vector rows_within(double from, double to) const;

  /// Whether that step ends in a row: at one of those times, or anywhere if they have no interval.
  bool ends_in_row(double from, double to) const;

  /// A step from `t`, with the breakpoints around it.
  Step step(double t, double size) const;

private:
  void add_probe_times(const Range& span, const Vector& times);
  double rounding(double t) const;
  Vector::const_iterator first_row_after(double t) const;

  double start_;
  bool has_row_per_step_;
  Vector outputs_;
  Vector probe_times_;
  Vector breakpoints_;
  Vector stops_;
};

} // namespace weir
