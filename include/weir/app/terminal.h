#pragma once

#include "weir/app/simulation.h"

#include <chrono>

namespace weir {

class Stopwatch
{
public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

  /// Returns the seconds so far, and starts again.
  double lap()
  {
    const Clock::time_point before = std::exchange(start_, Clock::now());
    return std::chrono::duration<double>(start_ - before).count();
  }

private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

/// What the user reads on standard output. Only the root prints. Warnings go to standard error,
/// even when quiet.
class Terminal
{
public:
  /// `listener` is told the share of the run that is done, a few times a second.
  explicit Terminal(bool is_quiet, std::function<void(double)> listener = {});
  ~Terminal();
  Terminal(const Terminal&) = delete;
  Terminal& operator=(const Terminal&) = delete;

  /// Collective.
  void show_set_up(Simulation& simulation);

  /// Rewrites one line on a terminal, and adds one now and then to a log.
  void show_progress(Simulation& simulation, const StepReport& report);

  void show_result(const Summary& summary, const std::filesystem::path& folder);

  void print(const std::string& line);
  void warn(const std::string& text);

private:
  void item(const std::string& label, const std::string& text);
  void items(const std::string& label, const std::vector<std::string>& lines);
  void show_new_reasons(const Simulation& simulation);
  void show_outcome(const Summary& summary, const Outcome& outcome);
  void show_new_warnings(const Simulation& simulation);
  void clear_progress();

  bool is_silent_;
  bool is_interactive_;
  std::function<void(double)> listener_;
  bool shows_progress_ = false;
  std::vector<std::array<bool, 2>> has_shown_reason_; ///< By quantity and side.
  std::vector<std::string> shown_warnings_;
  Stopwatch running_;
  std::optional<TimeLeft> time_left_;
  double next_update_ = 0;
};

} // namespace weir
