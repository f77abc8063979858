#include "weir/time/schedule.h"

namespace weir {

Schedule::Schedule(const Range& span, Vector outputs, const double output_interval,
                   Vector breakpoints, const double probe_interval, Vector probe_times)
    : breakpoints_(std::move(breakpoints))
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
  add_probe_times(span, probe_times);
  if (probe_interval == 0) {
    probe_times_.clear();
    return;
  }
  probe_times.clear();
  for (Index k = 0; static_cast<double>(k - 1) * probe_interval < span.width(); ++k)
    probe_times.push_back(span.lower + static_cast<double>(k) * probe_interval);
  add_probe_times(span, probe_times);
}

/// A stop stands for a time that differs from it by round-off.
void Schedule::add_probe_times(const Range& span, const Vector& times)
{
  for (const double t : times) {
    const double same = 64 * epsilon * std::max(std::abs(t), std::abs(span.lower));
    const auto stop = std::lower_bound(stops_.begin(), stops_.end(), t - same);
    if (stop != stops_.end() && t >= span.lower - same)
      probe_times_.push_back(*stop <= t + same ? *stop : t);
  }
  std::sort(probe_times_.begin(), probe_times_.end());
  stops_.insert(stops_.end(), probe_times_.begin(), probe_times_.end());
  std::sort(stops_.begin(), stops_.end());
}

bool Schedule::is_probe_time(const double t) const
{
  return probe_times_.empty() || std::binary_search(probe_times_.begin(), probe_times_.end(), t);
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
