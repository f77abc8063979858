#pragma once

#include "weir/base/types.h"

#include <map>
#include <string>
#include <utility>

namespace weir {

/// Named values that outlive a run. A component lists its state once, in a `serialise(Archive&)`
/// that both saves and restores it. Numbers come back bit for bit.
class Archive
{
public:
  using Entries = std::map<std::string, std::string>;

  /// For saving.
  Archive() = default;
  /// For restoring.
  explicit Archive(Entries entries) : entries_(std::move(entries)), is_restoring_(true) {}

  const Entries& entries() const { return entries_; }
  bool is_restoring() const { return is_restoring_; }

  void operator()(const std::string& name, std::string& text);
  void operator()(const std::string& name, double& value);
  void operator()(const std::string& name, Index& value);
  void operator()(const std::string& name, bool& value);
  void operator()(const std::string& name, Range& range);
  void operator()(const std::string& name, Vector& values);

  /// For an entry that the first release's checkpoints lack. There, `value` stays as it is.
  template <typename Value>
  void if_present(const std::string& name, Value& value)
  {
    if (!is_restoring_ || entries_.count(prefix_ + name) != 0)
      (*this)(name, value);
  }

  /// Calls `list` with all names prefixed, for one of several like components.
  template <typename List>
  void within(const std::string& prefix, const List& list)
  {
    const std::string outer = std::exchange(prefix_, prefix_ + prefix);
    list();
    prefix_ = outer;
  }

private:
  Entries entries_;
  bool is_restoring_ = false;
  std::string prefix_;
};

} // namespace weir
