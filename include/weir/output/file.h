#pragma once

#include "weir/base/error.h"

#include <filesystem>
#include <string_view>

namespace weir {

/// A file being written. Every failure throws an error that names it.
class File
{
public:
  /// Keeps the first `length` bytes of the file, if it exists, and continues after them.
  explicit File(std::filesystem::path path, Index length = 0);
  ~File();
  File(const File&) = delete;
  File& operator=(const File&) = delete;

  /// Writes all of `bytes`, or leaves the file as it was.
  void write(std::string_view bytes);

  /// Waits until all is on the disk.
  void sync();

  /// Some file systems report a failed write only here. Nothing may be written afterwards.
  void close();

  Index length() const { return length_; }

private:
  std::filesystem::path path_;
  int descriptor_;
  Index length_;
};

/// A file that appears under its name only once it is whole.
class AtomicFile
{
public:
  explicit AtomicFile(const std::filesystem::path& path);
  ~AtomicFile();
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;

  File& file() { return file_; }
  void commit();

  /// Where it is written until then.
  static std::filesystem::path temporary(std::filesystem::path path) { return path += ".part"; }

private:
  std::filesystem::path path_;
  File file_;
  bool is_committed_ = false;
};

void write_whole_file(const std::filesystem::path& path, std::string_view bytes);

/// Waits until a file, or the names in a folder, are on the disk. One that is gone is passed over.
void sync_path(const std::filesystem::path& path);

/// Whether it leads to a device that keeps nothing. Weir writes through no other link.
bool is_link_to_sink(const std::filesystem::path& path);

/// The failure of an operation on `path`, from `errno`.
Failure write_error(const std::filesystem::path& path);

} // namespace weir
