#include "weir/app/worker.h"

#include "weir/app/command_line.h"
#include "weir/base/parallel.h"
#include "weir/base/version.h"
#include "weir/input/entries.h"

#include <nlohmann/json.hpp>
#include <poll.h>
#include <unistd.h>

#include <csignal>
#include <iostream>
#include <mutex>
#include <thread>

namespace weir {

namespace {

namespace fs = std::filesystem;
using Json = nlohmann::ordered_json;

/// The folder of a run that is to leave no files, and who removes it.
class Scratch
{
public:
  fs::path make()
  {
    const std::lock_guard lock(mutex_);
    std::string name = fs::temp_directory_path() / "weir-XXXXXX";
    if (mkdtemp(name.data()) == nullptr)
      throw run_error("cannot make a folder for the run's files in '" +
                      fs::temp_directory_path().string() + "'.");
    return path_ = name;
  }

  void remove()
  {
    const std::lock_guard lock(mutex_);
    // A run may still be adding files.
    std::error_code error;
    for (int attempt = 0; attempt < 100 && !path_.empty() && fs::exists(path_, error); ++attempt)
      fs::remove_all(path_, error);
    path_.clear();
  }

private:
  std::mutex mutex_;
  fs::path path_;
};

/// Anything that a library prints goes to standard error, and cannot pass for an answer.
class Answers
{
public:
  Answers() : stream_(fdopen(dup(STDOUT_FILENO), "w"))
  {
    if (stream_ == nullptr || dup2(STDERR_FILENO, STDOUT_FILENO) < 0)
      throw run_error("the worker has no standard output.");
  }

  void send(const Json& answer) const
  {
    std::fputs((answer.dump(-1, ' ', false, Json::error_handler_t::replace) + '\n').c_str(),
               stream_);
    std::fflush(stream_);
  }

private:
  std::FILE* stream_;
};

/// A case's text comes as one character for each byte, as it may be in any encoding.
std::string bytes_of(const std::string& utf8)
{
  std::string bytes;
  for (std::size_t i = 0; i < utf8.size(); ++i) {
    const auto first = static_cast<unsigned char>(utf8[i]);
    bytes += first < 0x80 ? utf8[i] : static_cast<char>(first << 6 | (utf8[++i] & 0x3f));
  }
  return bytes;
}

CaseFile case_file_of(const Json& request)
{
  CaseFile file;
  file.parse(bytes_of(request.at("text")), request.at("path").get<std::string>());
  for (const std::string setting : request.at("settings"))
    file.set(setting);
  for (const std::string definition : request.at("definitions"))
    file.define(definition);
  return file;
}

Json description_of(const CaseFile& file)
{
  Json all = Json::object();
  for (const Entry& entry : entries())
    all[entry.path] = file[entry.path].text;
  for (const std::string& path : file.named_entries())
    all[path] = file[path].text;
  Json answer{{"entries", all}, {"text", file.as_text()}, {"constants", Json::object()}};
  try {
    const Values values(file);
    for (const auto& [name, setting] : file.constants())
      answer["constants"][name] = values.scope().names.at(name)->value;
  } catch (const Failure&) {
    // A case may be read and mended while it is not valid. Its run says what is wrong.
  }
  return answer;
}

Json answer_request(const Json& request, const Answers& answers, Scratch& scratch)
{
  const std::string task = request.at("task");
  if (task == "clean")
    return Json::object();
  fs::current_path(request.at("folder").get<std::string>());
  if (task == "describe")
    return description_of(case_file_of(request));

  Options options;
  options.is_scratch = request.at("output").is_null();
  options.overwrite = request.at("overwrite");
  options.output =
      options.is_scratch ? scratch.make() : fs::path(request.at("output").get<std::string>());
  answers.send({{"output", options.output}});
  Terminal terminal(true, [&](const double share) { answers.send({{"progress", share}}); });
  return {{"status", run_case([&] { return Case(case_file_of(request)); }, options, terminal)}};
}

} // namespace

ExitStatus serve_python()
{
  if (parallel::ranks() > 1)
    throw input_error({}, "--worker runs on one rank.");
  const Answers answers;
  static Scratch scratch; // outlives the thread below
  std::thread([] {
    pollfd input{STDIN_FILENO, 0, 0};
    while (poll(&input, 1, -1) < 0 && errno == EINTR) {
    }
    if ((input.revents & POLLHUP) == 0)
      return;
    scratch.remove();
    _exit(0);
  }).detach();
  for (const int number : {SIGTERM, SIGHUP})
    std::signal(number, SIG_DFL);

  answers.send({{"version", version()}, {"protocol", 1}});
  for (std::string line; std::getline(std::cin, line);) {
    scratch.remove();
    Json answer{{"status", ExitStatus::done}};
    try {
      answer.update(answer_request(Json::parse(line), answers, scratch));
    } catch (...) {
      const Failure failure = parallel::current_failure();
      answer = {{"status", failure.status()}, {"error", failure.what()}};
    }
    std::fflush(stdout);
    answers.send(answer);
  }
  scratch.remove();
  return ExitStatus::done;
}

} // namespace weir
