#pragma once

#include "weir/output/file.h"

#include <functional>
#include <set>

namespace weir {

/// The output folder, locked against other runs.
///
/// A list in the folder names every file that Weir has written there. Only those are ever
/// deleted or replaced. The root holds the lock and keeps the list.
class OutputFolder
{
public:
  /// Creates the folder if need be. Throws if another run is using it. Collective.
  explicit OutputFolder(std::filesystem::path path);
  ~OutputFolder();
  OutputFolder(const OutputFolder&) = delete;
  OutputFolder& operator=(const OutputFolder&) = delete;

  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path operator/(const std::string& name) const { return path_ / name; }

  /// Whether a run has ever been started in `path`.
  static bool has_list(const std::filesystem::path& path);

  // The rest is for the root only.

  /// Lists a file that is about to be written, and returns its path. If someone else's file has
  /// that name, it is first renamed.
  std::filesystem::path claim(const std::string& name);

  /// Writes a file with '#' comments that a user may edit. An edited one is first renamed.
  void write_editable(const std::string& name, const std::string& text);

  /// Waits until the list and the files' names are on the disk.
  void sync() const;

  /// Deletes the pictures that weir-plot has drawn here.
  void remove_pictures() const;

  /// Lists a file that is known to be Weir's.
  void adopt(const std::string& name);

  bool lists(const std::filesystem::path& file) const;

  /// Deletes the listed files that `is_stale` picks by name.
  void remove_if(const std::function<bool(const std::string&)>& is_stale);

private:
  void open_list();
  std::string read_list() const;
  void write_list(const std::string& text, Index offset);

  std::filesystem::path path_;
  /// It holds the lock. On SMB mounts, that shuts out every other descriptor, even our own.
  int list_ = -1;
  Index list_length_ = 0;
  std::set<std::string> names_;
};

} // namespace weir
