#include "weir/app/run.h"

#include "weir/app/advice.h"
#include "weir/base/parallel.h"
#include "weir/base/rendezvous.h"

#include <fmt/format.h>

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
      const StepReport report = advance();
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
  /// A step that fails on all ranks leaves a checkpoint of the state before it.
  StepReport advance()
  {
    try {
      return simulation_.advance();
    } catch (const Failure& failure) {
      if (failure.status() != ExitStatus::run_failed || simulation_.input().time.is_steady ||
          recorder_ == nullptr || !after_failure_.all_ranks_arrive())
        throw;
      throw run_error(fmt::format("{} {}", failure.what(), save_last_state()));
    }
  }

  /// Returns a sentence on how that went.
  std::string save_last_state()
  {
    try {
      recorder_->checkpoint_after_failure();
    } catch (const Failure& failure) {
      return fmt::format("The last good state could not be saved: {}", failure.what());
    }
    return fmt::format("The checkpoint holds the last good state, at t = {:.12g}; --resume "
                       "continues from it, with other settings for the scheme or the steps.",
                       simulation_.progress().time);
  }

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
  parallel::Rendezvous after_failure_;
  Stopwatch since_flush_;
  Stopwatch since_checkpoint_;
};

} // namespace

void catch_signals()
{
  const auto note = [](int) { was_signalled = 1; };
  // nohup asks for the run to outlive its terminal. Only the first call can still see that.
  static const bool ignores_hangups = std::signal(SIGHUP, SIG_IGN) == SIG_IGN;
  std::signal(SIGHUP, ignores_hangups ? SIG_IGN : +note);
  for (const int number : {SIGTERM, SIGINT, SIGUSR1, SIGUSR2, SIGXCPU})
    std::signal(number, note);
  // A file size limit then shows as a failed write, like a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
  // The files are the result, whether or not anyone still reads the report.
  std::signal(SIGPIPE, SIG_IGN);
}

bool is_asked_to_stop()
{
  return parallel::any(was_signalled != 0);
}

Summary run(Simulation& simulation, Recorder* recorder, Terminal& terminal,
            const double setup_seconds)
{
  Seconds seconds{setup_seconds, 0, 0};
  const auto summary_as = [&](const Status status) {
    Summary summary = simulation.summary(status);
    summary.seconds = seconds;
    for (const std::string& note : notes_on_data(simulation))
      summary.notes.push_back(note);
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
