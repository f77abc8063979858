#include "weir/space/box/near_boundary.h"

#include <map>
#include <numeric>
#include <unordered_map>
#include <unordered_set>

namespace weir {
namespace {

constexpr double unblended = 1;

/// Where a line of cells ends.
struct End
{
  const BoundaryClosure::HighOrder* closure = nullptr;
  Index face = 0;
};

} // namespace

struct NearBoundary::Strip
{
  Index slot; ///< Of its lowest face.
  Index stride;
  /// How many active cells lie below its lowest face and above its highest, up to the radius.
  std::array<int, 2> depth;
  std::array<End, 2> ends;
};

NearBoundary::NearBoundary(const BoxMesh& mesh, const int direction, const Runs& runs,
                           const int radius, const std::vector<BoundaryClosure>& boundary)
{
  std::unordered_map<Index, End> end_at;
  for (const BoundaryClosure& closure : boundary)
    for (Index i = 0; i < size_of(closure.part().faces()); ++i)
      end_at[closure.part().faces()[i].slot] = {&closure.high_order(), i};
  if (end_at.empty())
    return;

  std::map<Index, Index> strides; // by face
  for (const Run& run : runs)
    for (Index slot = mesh.is_clear(run, direction, radius, radius - 1) ? run.end() : run.first;
         slot < run.end(); ++slot) {
      const Index stride = run.stride[direction];
      const int least =
          std::min(mesh.depth(slot, -stride, radius), mesh.depth(slot - stride, stride, radius));
      if (least > 0 && least < radius)
        strides[slot] = stride;
    }

  std::map<int, std::vector<Strip>> by_length;
  Index entries = 0;
  for (const auto& [slot, stride] : strides) {
    if (strides.count(slot - stride) != 0)
      continue;
    int length = 1;
    while (strides.count(slot + length * stride) != 0)
      ++length;
    const Index last = slot + (length - 1) * stride;
    Strip strip{slot,
                stride,
                {mesh.depth(slot, -stride, radius), mesh.depth(last - stride, stride, radius)},
                {}};
    if (strip.depth[0] < radius)
      strip.ends[0] = end_at.at(slot - strip.depth[0] * stride);
    if (strip.depth[1] < radius)
      strip.ends[1] = end_at.at(last + strip.depth[1] * stride);
    by_length[length].push_back(strip);
    entries += length + 2 * radius - 1;
  }
  table_.resize(entries);
  for (auto& [length, strips] : by_length) {
    // Those at one side lie together, so that their faces form long stretches.
    std::stable_sort(strips.begin(), strips.end(),
                     [](const Strip& a, const Strip& b) { return a.depth < b.depth; });
    add_strips(strips, length, radius);
  }
  velocity_.resize(slots_.size());

  std::vector<Index> order(slots_.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](Index a, Index b) { return slots_[a] < slots_[b]; });
  std::unordered_set<Index> starts;
  for (const Run& run : runs)
    starts.insert(run.first);
  for (const Index number : order) {
    Stretch* last =
        starts.count(slots_[number]) != 0 || stretches_.empty() ? nullptr : &stretches_.back();
    if (last != nullptr && last->slot + last->count == slots_[number] &&
        last->number + last->count == number)
      ++last->count;
    else
      stretches_.push_back({slots_[number], number, 1});
  }
}

void NearBoundary::add_strips(const std::vector<Strip>& strips, const int length, const int radius)
{
  const Index width = size_of(strips);
  const Index start = size_of(cells_) + size_of(ghosts_);
  for (const Run& run : runs_over(length * width))
    batches_.push_back({size_of(slots_) + run.first,
                        {&table_[start + radius * width + run.first], width, run.count}});
  for (int k = 0; k < length; ++k)
    for (const Strip& strip : strips) {
      slots_.push_back(strip.slot + k * strip.stride);
      const std::array<int, 2> depth{strip.depth[0] + k, strip.depth[1] + length - 1 - k};
      auto& blendings = blendings_.emplace_back();
      for (const int side : {0, 1})
        blendings[side] = depth[side] < radius
                              ? &strip.ends[side].closure->blending[strip.ends[side].face]
                              : &unblended;
    }
  // Cell k lies above face k.
  Index entry = start;
  for (int k = -radius; k < length + radius - 1; ++k)
    for (const Strip& strip : strips) {
      const int side = k < 0 ? 0 : 1;
      const int beyond = (side == 0 ? -1 - k : k - (length - 1)) - strip.depth[side];
      if (beyond < 0)
        cells_.emplace_back(entry++, strip.slot + k * strip.stride);
      else
        ghosts_.emplace_back(entry++,
                             &strip.ends[side].closure->ghosts[beyond][strip.ends[side].face]);
    }
}

void NearBoundary::gather(const Vector& u, const double* velocity)
{
  for (const auto& [entry, slot] : cells_)
    table_[entry] = u[slot];
  for (const auto& [entry, ghost] : ghosts_)
    table_[entry] = *ghost;
  for (Index i = 0; i < size_of(slots_) && velocity != nullptr; ++i)
    velocity_[i] = velocity[slots_[i]];
}

} // namespace weir
