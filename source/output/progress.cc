#include "weir/output/progress.h"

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
  iterations.stage += report.iterations.stage;
  iterations.low_order += report.iterations.low_order;
  iterations.limiter += report.iterations.limiter;
  iterations.steady += report.iterations.steady;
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

} // namespace weir
