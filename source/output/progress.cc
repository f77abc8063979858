#include "weir/output/progress.h"

#include <fmt/format.h>

namespace weir {

const char* name_of(const Status status)
{
  return std::array{"running", "finished", "steady", "interrupted",
                    "failed"}[static_cast<int>(status)];
}

void Progress::record(const StepReport& report)
{
  time = report.end;
  ++steps;
  implicit_steps += report.is_implicit ? 1 : 0;
  rejected_steps += report.rejections;
  degraded_steps += report.is_degraded ? 1 : 0;
  range.include(report.range);
  excursion.include(report.excursion);
  iterations.add(report.iterations);
}

void Progress::serialise(Archive& archive)
{
  archive("time", time);
  archive("steps", steps);
  archive("implicit_steps", implicit_steps);
  archive("rejected_steps", rejected_steps);
  archive("degraded_steps", degraded_steps);
  archive("range", range);
  archive("delta", excursion.delta);
  archive("stage_delta", excursion.stage_delta);
  archive("iterations.stage", iterations.stage);
  archive("iterations.low_order", iterations.low_order);
  archive("iterations.limiter", iterations.limiter);
  archive.if_present("iterations.steady", iterations.steady);
}

std::string describe_time(const double t, const double start, const int digits)
{
  const double ratio = t == start ? infinity : std::abs(t / (t - start));
  // After a late start, all the digits before the point are shorter than an exponent.
  const double all =
      ratio > 1 ? std::max(digits + std::log10(ratio), std::log10(std::abs(t))) : digits;
  return fmt::format("{:.{}g}", t, static_cast<int>(std::min(std::ceil(all), 16.0)));
}

TimeLeft::TimeLeft(const Range& span, const bool has_fixed_steps)
    : end_(span.upper), has_fixed_steps_(has_fixed_steps), older_{0, span.lower}, newer_(older_),
      now_(older_)
{
}

void TimeLeft::record(const double seconds, const double time)
{
  now_ = {seconds, time};
  if (seconds >= 2 * newer_.seconds)
    older_ = std::exchange(newer_, now_);
}

std::optional<double> TimeLeft::seconds() const
{
  const double left =
      (end_ - now_.time) * (now_.seconds - older_.seconds) / (now_.time - older_.time);
  // Automatic steps start small, and may yet grow by decades. So their pace is not carried far
  // ahead, unless it has had a minute to settle.
  const bool is_credible = has_fixed_steps_ || left <= 10 * now_.seconds || now_.seconds >= 60;
  return is_credible && std::isfinite(left) ? std::optional(left) : std::nullopt;
}

} // namespace weir
