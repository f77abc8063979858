#include "weir/time/schedule.h"

namespace weir {

Schedule::Schedule(const Range& span, Vector outputs, const double output_interval,
                   Vector breakpoints, const double probe_interval, Vector probe_times,
                   const bool lands_on_rows)
    : start_(span.lower), has_row_per_step_(probe_interval == 0),
      breakpoints_(std::move(breakpoints))
{
  // Data are sampled just after the start, but beyond the end: holding a stage back costs order.
  breakpoints_.insert(breakpoints_.end(), {-infinity, span.lower, infinity});
  std::sort(breakpoints_.begin(), breakpoints_.end());
  stops_ = {span.lower, span.upper};
  std::copy_if(breakpoints_.begin(), breakpoints_.end(), std::back_inserter(stops_),
               [&](const double t) { return span.contains(t); });
  std::sort(stops_.begin(), stops_.end());

  for (Index k = 1; output_interval > 0 && static_cast<double>(k) * output_interval < span.width();
       ++k)
    outputs.push_back(span.lower + static_cast<double>(k) * output_interval);
  outputs.push_back(span.upper);
  std::sort(outputs.begin(), outputs.end());
  outputs_ = {span.lower};
  for (double t : outputs) {
    const double same = 64 * epsilon * std::abs(t);
    const auto stop = std::lower_bound(stops_.begin(), stops_.end(), t - same);
    if (stop != stops_.end() && *stop <= t + same)
      t = *stop;
    if (span.contains(t) &&
        (t > outputs_.back() + same || (t == span.upper && t > outputs_.back())))
      outputs_.push_back(t);
  }
  stops_.insert(stops_.end(), outputs_.begin(), outputs_.end());
  std::sort(stops_.begin(), stops_.end());
  const Vector stops = stops_;
  add_probe_times(span, probe_times);
  probe_times.clear();
  for (Index k = 0;
       probe_interval > 0 && static_cast<double>(k - 1) * probe_interval < span.width(); ++k)
    probe_times.push_back(span.lower + static_cast<double>(k) * probe_interval);
  add_probe_times(span, probe_times);
  probe_times_.erase(std::unique(probe_times_.begin(), probe_times_.end()), probe_times_.end());
  if (!lands_on_rows)
    stops_ = stops;
}

double Schedule::rounding(const double t) const
{
  return 64 * epsilon * std::max(std::abs(t), std::abs(start_));
}

/// A stop stands for a time that differs from it by round-off.
void Schedule::add_probe_times(const Range& span, const Vector& times)
{
  for (const double t : times) {
    const double same = rounding(t);
    const auto stop = std::lower_bound(stops_.begin(), stops_.end(), t - same);
    if (stop != stops_.end() && t >= span.lower - same)
      probe_times_.push_back(*stop <= t + same ? *stop : t);
  }
  std::sort(probe_times_.begin(), probe_times_.end());
  stops_.insert(stops_.end(), probe_times_.begin(), probe_times_.end());
  std::sort(stops_.begin(), stops_.end());
}

Vector::const_iterator Schedule::first_row_after(const double t) const
{
  return std::partition_point(probe_times_.begin(), probe_times_.end(),
                              [&](const double row) { return row - rounding(row) <= t; });
}

Vector Schedule::rows_within(const double from, const double to) const
{
  const auto first = first_row_after(from);
  return {first, std::partition_point(first, probe_times_.end(),
                                      [&](const double row) { return row + rounding(row) < to; })};
}

bool Schedule::ends_in_row(const double from, const double to) const
{
  const auto next = first_row_after(to);
  return has_row_per_step_ || (next > first_row_after(from) && next[-1] + rounding(next[-1]) >= to);
}

double Schedule::next_stop(const double t) const
{
  return *std::upper_bound(stops_.begin(), stops_.end() - 1, t);
}

bool Schedule::is_output(const double t) const
{
  return std::binary_search(outputs_.begin(), outputs_.end(), t);
}

Step Schedule::step(const double t, const double size) const
{
  const auto next = std::upper_bound(breakpoints_.begin(), breakpoints_.end(), t);
  return {t, size, {*(next - 1), *next}};
}

} // namespace weir
