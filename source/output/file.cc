#include "weir/output/file.h"

#include <fmt/format.h>

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

namespace weir {

namespace {

/// A link could lead out of the folder, so a new file replaces whatever has its name.
int open_for_writing(const std::filesystem::path& path, const bool is_new)
{
  if (is_link_to_sink(path))
    return open(path.c_str(), O_WRONLY | O_CLOEXEC);
  if (is_new && unlink(path.c_str()) != 0 && errno != ENOENT)
    return -1;
  return open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666);
}

} // namespace

bool is_link_to_sink(const std::filesystem::path& path)
{
  std::error_code error;
  const std::filesystem::path target = std::filesystem::read_symlink(path, error);
  return target == "/dev/null" || target == "/dev/full";
}

Failure write_error(const std::filesystem::path& path)
{
  const int cause = errno;
  if (std::error_code error; cause == ELOOP && std::filesystem::is_symlink(path, error))
    return run_error(fmt::format("cannot write '{}': it is a link, which could lead out of the "
                                 "output folder. Put a copy in its place.",
                                 path.string()));
  return run_error(fmt::format("cannot write '{}': {}.", path.string(), std::strerror(cause)));
}

File::File(std::filesystem::path path, const Index length)
    : path_(std::move(path)), descriptor_(open_for_writing(path_, length == 0)), length_(length)
{
  if (descriptor_ < 0)
    throw write_error(path_);
  if (lseek(descriptor_, 0, SEEK_END) > length && ftruncate(descriptor_, length) != 0) {
    const int cause = errno;
    ::close(descriptor_);
    errno = cause;
    throw write_error(path_);
  }
}

File::~File()
{
  if (descriptor_ >= 0)
    ::close(descriptor_);
}

void File::close()
{
  // Linux releases the descriptor even if a signal interrupts this.
  if (descriptor_ >= 0 && ::close(std::exchange(descriptor_, -1)) != 0 && errno != EINTR)
    throw write_error(path_);
}

void File::write(const std::string_view bytes)
{
  for (Index done = 0; done < size_of(bytes);) {
    const Index count =
        pwrite(descriptor_, bytes.data() + done, bytes.size() - done, length_ + done);
    if (count < 0 && errno != EINTR) {
      const int cause = errno;
      [[maybe_unused]] const int may_fail_too = ftruncate(descriptor_, length_);
      errno = cause;
      throw write_error(path_);
    }
    done += std::max<Index>(count, 0);
  }
  length_ += size_of(bytes);
}

void File::sync()
{
  if (fdatasync(descriptor_) != 0 && errno != EINVAL)
    throw write_error(path_);
}

AtomicFile::AtomicFile(const std::filesystem::path& path) : path_(path), file_(temporary(path)) {}

AtomicFile::~AtomicFile()
{
  if (!is_committed_)
    unlink(temporary(path_).c_str());
}

void AtomicFile::commit()
{
  file_.close();
  if (std::rename(temporary(path_).c_str(), path_.c_str()) != 0)
    throw write_error(path_);
  is_committed_ = true;
}

void write_whole_file(const std::filesystem::path& path, const std::string_view bytes)
{
  AtomicFile whole(path);
  whole.file().write(bytes);
  whole.commit();
}

void sync_path(const std::filesystem::path& path)
{
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  const bool has_failed = descriptor < 0 || fsync(descriptor) != 0;
  const int cause = errno;
  if (descriptor >= 0)
    close(descriptor);
  errno = cause;
  // Not every file system syncs folders, and not every folder may be read.
  if (has_failed && cause != ENOENT && cause != EINVAL && cause != ENOTSUP && cause != EACCES)
    throw write_error(path);
}

} // namespace weir
