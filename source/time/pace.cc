#include "weir/time/pace.h"

#include "weir/base/parallel.h"

#include <fmt/format.h>

namespace weir {
namespace {

/// Enough steps to recover from any one event.
constexpr Index round_length = 5000;
/// Steps still to go at which a collapsed run gets a warning, and at which it is stopped.
constexpr double many_steps = 1e6;
constexpr double too_many_steps = 1e9;

} // namespace

Pace::Pace(const TimeSettings& settings, Quantity& quantity)
    : span_(settings.span), is_automatic_(!settings.step), quantity_(&quantity)
{
}

std::string Pace::busiest_place(const Fluxes& transfer) const
{
  const Mesh& mesh = quantity_->balance().mesh();
  Vector change = mesh.zeros();
  quantity_->balance().change(transfer, change);
  const Vector& u = quantity_->values();
  double largest = -1;
  std::string place;
  for (const Run& run : mesh.cells())
    for (Index i = run.first; i < run.end(); ++i)
      if (std::abs(change[i]) > largest) {
        largest = std::abs(change[i]);
        place =
            fmt::format("{}, where u = {:.8g}", describe(mesh.centre(i), mesh.dimension()), u[i]);
      }
  const bool is_here = largest == parallel::max(largest);
  parallel::broadcast(place, parallel::first_rank(is_here));
  return place;
}

void Pace::record(const StepReport& report, const Fluxes& transfer)
{
  elapsed_ += report.step.size;
  longest_ = std::max(longest_, report.step.size);
  if (!is_automatic_ || ++steps_ < round_length)
    return;
  const double mean = std::exchange(elapsed_, 0) / static_cast<double>(std::exchange(steps_, 0));
  const double to_go = (span_.upper - report.end) / mean;
  if (to_go < many_steps)
    return;

  const Rates rates =
      quantity_->transport().rates(quantity_->at(report.step.time(1)), quantity_->content());
  const double stiffness = mean * rates.total;
  const bool is_stability_limit = stiffness > 0.01 && stiffness < 100;
  const char* cause = is_stability_limit ? "The equation has become very stiff, and implicit steps "
                                           "do not succeed or are not allowed by Time/Method"
                      : stiffness > 1e5
                          ? "The equation's time scales are too far apart for double precision"
                          : "The data or the solution change too fast for Time/Tolerance";
  if (mean > 1e-4 * longest_ && stiffness > 0.01 && stiffness < 1e5)
    return;
  const std::string text = fmt::format(
      "at t = {:.8g} the steps are down to {:.3g}, so that {:.2g} more would be needed. {}. "
      "The solution changes most near {}.",
      report.end, mean, to_go, cause, busiest_place(transfer));
  if (to_go > too_many_steps)
    failure_ = text;
  else if (warning_.empty())
    warning_ = text;
}

void Pace::check()
{
  if (!failure_.empty())
    throw run_error(std::exchange(failure_, {}));
}

void Pace::serialise(Archive& archive)
{
  archive.if_present("pace.steps", steps_);
  archive.if_present("pace.elapsed", elapsed_);
  archive.if_present("pace.longest", longest_);
  archive.if_present("pace.warning", warning_);
  archive.if_present("pace.failure", failure_);
}

} // namespace weir
