#include "weir/app/command_line.h"

#include "weir/app/advice.h"
#include "weir/app/convergence.h"
#include "weir/app/options.h"
#include "weir/app/worker.h"
#include "weir/base/parallel.h"
#include "weir/input/memory.h"

#include <fmt/format.h>

namespace weir {
namespace {

Case read_case(const Options& options)
{
  CaseFile file;
  parallel::together([&] {
    file.read(options.case_file);
    for (const std::string& setting : options.settings)
      file.set(setting);
    for (const std::string& definition : options.definitions)
      file.define(definition);
  });
  return Case(std::move(file));
}

ExitStatus exit_status(const Summary& summary)
{
  return summary.status == Status::interrupted ? ExitStatus::interrupted : ExitStatus::done;
}

/// Asked last before an earlier run's results are deleted.
bool stops_in_set_up(Terminal& terminal)
{
  if (!is_asked_to_stop())
    return false;
  terminal.warn("interrupted during set-up. Nothing was computed, and no results were deleted.");
  return true;
}

ExitStatus run_study(const Options& options, Terminal& terminal)
{
  // Nothing is deleted until the study is known to be able to start and to fit.
  const Case input = Simulation(read_case(options)).input();
  check_memory(refined(input, options.convergence - 1));
  OutputFolder folder(options.output);
  if (stops_in_set_up(terminal))
    return ExitStatus::interrupted;
  Recorder::clear(folder, input.file, options.overwrite);
  const std::vector<StudyRun> levels =
      study_convergence(input, options.convergence, &folder, terminal);
  terminal.print(fmt::format("\nThe table is in {}", (folder / "convergence.csv").string()));
  return exit_status(levels.back().summary);
}

void refuse_resume_without_run(const std::filesystem::path& folder)
{
  parallel::on_root([&] {
    if (!OutputFolder::has_list(folder) && !Checkpoints::any_in(folder))
      throw input_error({},
                        fmt::format("there is no checkpoint to resume in '{}'.", folder.string()));
  });
}

} // namespace

ExitStatus run_case(const std::function<Case()>& read, const Options& options, Terminal& terminal)
{
  const Stopwatch setup;
  Simulation simulation(read());
  if (options.check) {
    terminal.show_set_up(simulation);
    terminal.print("The case is valid.");
    return ExitStatus::done;
  }

  if (options.resume)
    refuse_resume_without_run(options.output);
  OutputFolder folder(options.output);
  Recorder recorder(simulation, folder, options.is_scratch);
  const bool has_resumed = options.resume && recorder.resume();
  terminal.show_set_up(simulation);
  if (!has_resumed) {
    if (stops_in_set_up(terminal))
      return ExitStatus::interrupted;
    Recorder::clear(folder, simulation.input().file, options.overwrite);
  }
  if (has_resumed)
    terminal.print(fmt::format("Resuming at t = {:.12g}, after step {}", simulation.progress().time,
                               simulation.progress().steps));
  else if (options.resume)
    terminal.warn(
        "the run was stopped before its first checkpoint, and starts from the beginning.");

  const bool has_warned = !about_projection(simulation).empty();
  const Summary summary = run(simulation, &recorder, terminal, setup.seconds());
  // A velocity that varies in time may have been changed most after the start.
  if (const std::string warning = about_projection(simulation); !warning.empty() && !has_warned)
    terminal.warn(warning);
  terminal.show_result(summary, folder.path());
  return exit_status(summary);
}

ExitStatus run_command(const std::vector<std::string>& arguments)
{
  const Options options = parse_options(arguments);
  if (!options.answer.empty()) {
    if (parallel::is_root())
      std::fputs(options.answer.c_str(), stdout);
    return ExitStatus::done;
  }
  if (options.is_worker)
    return serve_python();
  Terminal terminal(options.quiet);
  return options.convergence > 0 && !options.check
             ? run_study(options, terminal)
             : run_case([&] { return read_case(options); }, options, terminal);
}

} // namespace weir
