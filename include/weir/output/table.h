#pragma once

#include "weir/base/archive.h"
#include "weir/output/folder.h"

#include <optional>

namespace weir {

/// A CSV file that gains a row with each step. Rows are collected in memory, and reach the file
/// whole. Only the root keeps any; it is up to the caller to tell the other ranks of a failure.
class Table
{
public:
  /// The `columns` may be any text. Each gets a heading of its own that a spreadsheet shows as
  /// text.
  Table(std::string name, const std::vector<std::string>& columns);

  /// Starts the file, or continues it where the restored state ends.
  void open(OutputFolder& folder);

  void add_row(const double* values, Index count);
  bool is_full() const;
  void flush();
  void sync();
  void close();

  void serialise(Archive& archive);

private:
  std::string name_;
  std::string header_;
  std::optional<File> file_;
  std::string pending_;
  Index length_ = 0;
};

} // namespace weir
