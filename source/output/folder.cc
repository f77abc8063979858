#include "weir/output/folder.h"

#include "weir/base/limits.h"
#include "weir/base/parallel.h"
#include "weir/base/text.h"

#include <fmt/format.h>

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>

namespace weir {
namespace {

namespace fs = std::filesystem;

const char* const list_name = ".weir-files";

} // namespace

OutputFolder::OutputFolder(fs::path path) : path_(std::move(path))
{
  parallel::on_root([&] { open_list(); });
}

OutputFolder::~OutputFolder()
{
  if (lock_ >= 0)
    close(lock_);
}

bool OutputFolder::has_list(const fs::path& path)
{
  std::error_code error;
  return fs::exists(path / list_name, error);
}

void OutputFolder::open_list()
{
  std::error_code error;
  if (fs::create_directories(path_, error); error)
    throw run_error(
        fmt::format("cannot create the folder '{}': {}.", path_.string(), error.message()));
  const fs::path list = path_ / list_name;
  lock_ = open(list.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (lock_ < 0)
    throw write_error(path_);
  // Some cluster file systems have no locks. A run there goes unguarded rather than not at all.
  if (flock(lock_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    close(std::exchange(lock_, -1));
    throw input_error({}, fmt::format("another run is writing to '{}'. Wait for it, or choose "
                                      "another folder with --output.",
                                      path_.string()));
  }

  std::string text = read_file(list, limits::field_file_bytes, {});
  text.resize(text.rfind('\n') + 1); // a killed run may have left half a line
  for (const std::string_view name : lines_of(text))
    if (!name.empty() && name[0] != '.' && name.find('/') == std::string_view::npos)
      names_.emplace(name);
  list_.emplace(list, size_of(text));
}

fs::path OutputFolder::claim(const std::string& name)
{
  fs::path file = path_ / name;
  if (names_.count(name) == 0 && fs::is_regular_file(file)) {
    fs::path kept = file;
    while (fs::exists(kept))
      kept += ".kept";
    fs::rename(file, kept);
    fmt::print(stderr, "warning: '{}' was not written by Weir, and is now '{}'.\n", file.string(),
               kept.string());
  }
  adopt(name);
  return file;
}

void OutputFolder::adopt(const std::string& name)
{
  if (names_.insert(name).second)
    list_->write(name + '\n');
}

bool OutputFolder::lists(const fs::path& file) const
{
  std::error_code error;
  return names_.count(file.filename()) != 0 && fs::equivalent(file, path_ / file.filename(), error);
}

void OutputFolder::remove_if(const std::function<bool(const std::string&)>& is_stale)
{
  // Checkpoints sort first, so a run killed in here never leaves one without its other files.
  std::string kept;
  for (auto name = names_.begin(); name != names_.end();)
    if (is_stale(*name)) {
      unlink((path_ / *name).c_str());
      unlink(AtomicFile::temporary(path_ / *name).c_str());
      name = names_.erase(name);
    } else {
      kept += *name++ + '\n';
    }
  // The list holds the lock, so it cannot be replaced. Writing the kept names over its start before
  // cutting it leaves no moment at which they are missing.
  if (pwrite(lock_, kept.data(), kept.size(), 0) != size_of(kept))
    throw write_error(path_ / list_name);
  list_.emplace(path_ / list_name, size_of(kept));
}

} // namespace weir
