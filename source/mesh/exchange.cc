#include "weir/mesh/exchange.h"

namespace weir {

void Exchange::connect(const std::function<Index(Index)>& slot_of)
{
  messages_.connect([&](const std::vector<Index>& numbers) {
    Runs runs;
    for (const Index number : numbers)
      if (const Index slot = slot_of(number); !runs.empty() && runs.back().end() == slot)
        ++runs.back().count;
      else
        runs.push_back({slot, 1, {}});
    return runs;
  });
}

void Exchange::operator()(Vector& values) const
{
  messages_.fetch(values);
  for (const auto [from, to] : local_)
    values[to] = values[from];
  for (const auto& [place, slot] : remote_)
    values[slot] = messages_.received(place.sender)[place.first];
}

} // namespace weir
