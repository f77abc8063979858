#pragma once

#include "weir/base/types.h"

#include <functional>
#include <map>
#include <memory>

namespace weir {

/// Fetches the same parts of the other ranks' arrays again and again, through deal.II's
/// partitioner.
class Messages
{
public:
  /// Turns all that one rank has asked for into the runs of this rank's array that hold it.
  using Locator = std::function<Runs(const std::vector<Index>& keys)>;

  /// Where values will arrive. Ranks are numbered in the order in which they were first asked.
  struct Place
  {
    int sender;
    Index first;
  };

  Messages();
  ~Messages();
  Messages(const Messages&) = delete;
  Messages& operator=(const Messages&) = delete;

  /// For `count` values, which `keys` describe to their owner.
  Place ask(int owner, std::initializer_list<Index> keys, Index count);

  /// After the last `ask`. Collective.
  void connect(const Locator& locate);

  /// Collective.
  void fetch(const Vector& source) const;

  const Vector& received(const int sender) const { return incoming_[sender].values; }

private:
  struct Incoming
  {
    unsigned rank;
    std::vector<Index> keys;
    std::vector<unsigned> ghosts; ///< Each value's place among the partitioner's.
    mutable Vector values;
  };
  struct Channel;

  std::vector<Incoming> incoming_;
  std::unique_ptr<Channel> channel_; ///< Null if no rank has asked for anything.
};

} // namespace weir
