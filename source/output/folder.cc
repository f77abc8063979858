#include "weir/output/folder.h"

#include "weir/base/encoding.h"
#include "weir/base/limits.h"
#include "weir/base/parallel.h"
#include "weir/base/text.h"

#include <fmt/format.h>
#include <zlib.h>

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <fstream>

namespace weir {
namespace {

namespace fs = std::filesystem;

const char* const list_name = ".weir-files";
const std::string seal_start = "# Written by Weir, with the checksum ";

/// The list may come from anywhere, so it cannot have any other file deleted.
bool is_name_of_output(const std::string_view name)
{
  const std::set<std::string_view> stems{"checkpoint", "heads",   "convergence",
                                         "parameters", "probes",  "solution",
                                         "statistics", "summary", "wells"};
  const std::set<std::string_view> endings{"csv",  "json", "prm", "pvd",
                                           "pvtu", "ucn",  "vtu", "weir"};
  const std::string_view stem = name.substr(0, name.find('.'));
  const bool is_snapshot = stem.substr(0, 9) == "solution_" &&
                           stem.find_first_not_of("0123456789", 9) == std::string_view::npos;
  return (is_snapshot || stems.count(stem) != 0) &&
         endings.count(name.substr(name.rfind('.') + 1)) != 0 &&
         name.find_first_of(std::string_view("/\0", 2)) == std::string_view::npos;
}

void set_aside(const fs::path& file, const char* reason)
{
  fs::path kept = file;
  while (fs::exists(fs::symlink_status(kept)))
    kept += ".kept";
  fs::rename(file, kept);
  print_warning(fmt::format("'{}' {}, and is now '{}'.", file.string(), reason, kept.string()));
}

/// A first line by which an edit of `text` shows.
std::string seal_of(const std::string& text)
{
  return fmt::format("{}{:08x}\n", seal_start,
                     crc32_z(0, reinterpret_cast<const Bytef*>(text.data()), text.size()));
}

bool may_hold_edits(const std::string& present, const std::string& replacement)
{
  if (present.rfind(seal_start, 0) == 0) {
    const std::string text = present.substr(present.find('\n') + 1);
    return present != seal_of(text) + text;
  }
  // Release 1.0 wrote no seal. Its file can go if the new one has all of its lines.
  std::set<std::string> lines;
  for (const std::string_view line : lines_of(replacement))
    lines.insert(canonical(line));
  const std::vector<std::string_view> old_lines = lines_of(present);
  return std::any_of(old_lines.begin(), old_lines.end(), [&](const std::string_view line) {
    return lines.count(canonical(line)) == 0;
  });
}

} // namespace

OutputFolder::OutputFolder(fs::path path) : path_(std::move(path))
{
  parallel::on_root([&] { open_list(); });
}

OutputFolder::~OutputFolder()
{
  if (list_ >= 0)
    close(list_);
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
  list_ = open(list.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666);
  if (list_ < 0)
    throw write_error(errno == ELOOP ? list : path_);
  // Some cluster file systems have no locks. A run there goes unguarded rather than not at all.
  if (flock(list_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    close(std::exchange(list_, -1));
    throw input_error({}, fmt::format("another run is writing to '{}'. Wait for it, or choose "
                                      "another folder with --output.",
                                      path_.string()));
  }

  std::string text = read_list();
  text.resize(text.rfind('\n') + 1); // a killed run may have left half a line
  for (const std::string_view name : lines_of(text))
    if (is_name_of_output(name))
      names_.emplace(name);
  write_list({}, size_of(text));
}

std::string OutputFolder::read_list() const
{
  std::string text;
  std::array<char, 1 << 12> chunk{};
  for (Index count = -1; count != 0;) {
    count = pread(list_, chunk.data(), chunk.size(), size_of(text));
    if (count < 0 && errno != EINTR)
      throw run_error(
          fmt::format("cannot read '{}': {}.", (path_ / list_name).string(), std::strerror(errno)));
    text.append(chunk.data(), std::max<Index>(count, 0));
  }
  return text;
}

/// Replaces all from `offset` on. Writing before cutting leaves no moment at which the new names
/// are missing.
void OutputFolder::write_list(const std::string& text, const Index offset)
{
  for (Index done = 0; done < size_of(text);) {
    const Index count = pwrite(list_, text.data() + done, text.size() - done, offset + done);
    if (count < 0 && errno != EINTR)
      throw write_error(path_ / list_name);
    done += std::max<Index>(count, 0);
  }
  list_length_ = offset + size_of(text);
  if (lseek(list_, 0, SEEK_END) > list_length_ && ftruncate(list_, list_length_) != 0)
    throw write_error(path_ / list_name);
}

void OutputFolder::sync() const
{
  if (fdatasync(list_) != 0 && errno != EINVAL)
    throw write_error(path_ / list_name);
  sync_path(path_);
}

void OutputFolder::write_editable(const std::string& name, const std::string& text)
{
  const fs::path file = claim(name);
  if (fs::is_regular_file(fs::symlink_status(file)) &&
      may_hold_edits(read_file(file, limits::field_file_bytes, {}), text))
    set_aside(file, "may hold your edits");
  write_whole_file(file, seal_of(text) + text);
}

void OutputFolder::remove_pictures() const
{
  // weir-plot signs its pictures in a text chunk, which comes right after the PNG header.
  const std::string signature = std::string("Software") + '\0' + "weir-plot";
  for (const char* name : {"profile.png", "field.png", "history.png", "probes.png", "wells.png",
                           "heads.png", "flow.png", "convergence.png", "surface.png"}) {
    std::string start(256, ' ');
    if (std::error_code error; fs::is_regular_file(fs::symlink_status(path_ / name, error)))
      std::ifstream(path_ / name, std::ios::binary).read(start.data(), size_of(start));
    if (start.find(signature) != std::string::npos)
      unlink((path_ / name).c_str());
  }
}

fs::path OutputFolder::claim(const std::string& name)
{
  fs::path file = path_ / name;
  const fs::file_status status = fs::symlink_status(file);
  if (names_.count(name) == 0 && fs::exists(status) && !fs::is_directory(status) &&
      !is_link_to_sink(file))
    set_aside(file, "was not written by Weir");
  adopt(name);
  return file;
}

void OutputFolder::adopt(const std::string& name)
{
  if (names_.insert(name).second)
    write_list(name + '\n', list_length_);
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
  // The list holds the lock, so it cannot be replaced.
  write_list(kept, 0);
}

} // namespace weir
