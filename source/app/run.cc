#include "weir/app/run.h"

#include "weir/base/parallel.h"

#include <csignal>

namespace weir {
namespace {

volatile std::sig_atomic_t was_signalled = 0;

/// What any rank asks for between two steps; each implies the ones before it.
enum class Request { nothing, flush, checkpoint, stop };

class RunLoop
{
public:
  RunLoop(Simulation& simulation, Recorder* recorder, Terminal& terminal)
      : simulation_(simulation), recorder_(recorder), terminal_(terminal)
  {
  }

  Status operator()(Seconds& seconds)
  {
    Stopwatch watch;
    if (recorder_ != nullptr)
      recorder_->begin();
    while (simulation_.status() == Status::running) {
      const bool stops = serve_requests();
      seconds.output += watch.lap();
      if (stops)
        return Status::interrupted;
      const StepReport report = simulation_.advance();
      seconds.stepping += watch.lap();
      if (recorder_ != nullptr)
        recorder_->record(report);
      terminal_.show_progress(simulation_, report);
    }
    if (recorder_ != nullptr)
      recorder_->finish();
    seconds.output += watch.lap();
    return simulation_.status();
  }

private:
  Request own_request() const
  {
    if (was_signalled != 0)
      return Request::stop;
    if (recorder_ == nullptr)
      return Request::nothing;
    if (since_checkpoint_.seconds() >= simulation_.input().output.checkpoint_interval)
      return Request::checkpoint;
    return recorder_->wants_flush() || since_flush_.seconds() > 2 ? Request::flush
                                                                  : Request::nothing;
  }

  /// Returns whether to stop.
  bool serve_requests()
  {
    const auto request = static_cast<Request>(parallel::max(static_cast<double>(own_request())));
    if (recorder_ != nullptr && request >= Request::flush) {
      recorder_->flush();
      since_flush_.lap();
    }
    if (recorder_ != nullptr && request >= Request::checkpoint) {
      recorder_->checkpoint();
      since_checkpoint_.lap();
    }
    return request == Request::stop;
  }

  Simulation& simulation_;
  Recorder* recorder_;
  Terminal& terminal_;
  Stopwatch since_flush_;
  Stopwatch since_checkpoint_;
};

} // namespace

void catch_signals()
{
  for (const int number : {SIGTERM, SIGINT, SIGUSR1})
    std::signal(number, [](int) { was_signalled = 1; });
  // A file size limit then shows as a failed write, like a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
}

Summary run(Simulation& simulation, Recorder* recorder, Terminal& terminal,
            const double setup_seconds)
{
  Seconds seconds{setup_seconds, 0, 0};
  const auto summary_as = [&](const Status status) {
    Summary summary = simulation.summary(status);
    summary.seconds = seconds;
    return summary;
  };
  try {
    Summary summary = summary_as(RunLoop(simulation, recorder, terminal)(seconds));
    if (recorder != nullptr)
      parallel::together([&] { recorder->write_summary(summary); });
    return summary;
  } catch (...) {
    // No communication here: this rank may be the only one that failed.
    Summary summary = summary_as(Status::failed);
    summary.failure = parallel::current_failure().what();
    try {
      if (recorder != nullptr)
        recorder->write_summary(summary);
    } catch (const std::exception&) {
      // The first failure is the one to report.
    }
    throw;
  }
}

} // namespace weir
