#pragma once

#include "weir/base/types.h"

#include <memory>

namespace weir {

/// Copies cell values from the ranks that own them into the array slots that want them.
class Exchange
{
public:
  /// A cell's number in the grid, and a place for it in an array.
  struct Entry
  {
    Index number;
    Index slot;
  };

  /// `owned` is sorted by number. A cell may be wanted in several slots. Collective.
  Exchange(const std::vector<Entry>& owned, const std::vector<Entry>& wanted);
  ~Exchange();
  Exchange(const Exchange&) = delete;
  Exchange& operator=(const Exchange&) = delete;

  /// `source` and `target` may be the same array. Collective.
  void operator()(const Vector& source, Vector& target) const;

private:
  struct Copy
  {
    Index from;
    Index to;
    Index count;
  };
  struct Messages;

  static void append(std::vector<Copy>& copies, Index from, Index to);

  std::vector<Copy> local_;
  std::vector<Copy> remote_;
  std::unique_ptr<Messages> messages_;
  mutable Vector received_;
};

} // namespace weir
