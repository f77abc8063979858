#pragma once

#include "weir/base/messages.h"

#include <cstdint>

namespace weir {

/// Copies single cells' values from where they are owned into the slots that want them.
class Exchange
{
public:
  /// From another of this rank's slots.
  void copy(const Index from, const Index slot)
  {
    local_.push_back({static_cast<std::int32_t>(from), static_cast<std::int32_t>(slot)});
  }

  /// From the cell that its owner knows by this number.
  void fetch(const int owner, const Index number, const Index slot)
  {
    remote_.emplace_back(messages_.ask(owner, {number}, 1), slot);
  }

  /// After the last of those. Collective.
  void connect(const std::function<Index(Index number)>& slot_of);

  /// Collective.
  void operator()(Vector& values) const;

private:
  std::vector<std::array<std::int32_t, 2>> local_;
  std::vector<std::pair<Messages::Place, Index>> remote_;
  Messages messages_;
};

} // namespace weir
