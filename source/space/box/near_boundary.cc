#include "weir/space/box/near_boundary.h"

#include <unordered_map>

namespace weir {

NearBoundary::NearBoundary(const BoxMesh& mesh, const int direction, const Runs& runs,
                           const int radius, const std::vector<BoundaryClosure>& boundary)
    : radius_(radius)
{
  std::unordered_map<Index, const Closure*> closure_at;
  for (const BoundaryClosure& closure : boundary)
    for (Index i = 0; i < size_of(closure.part().faces()); ++i)
      closure_at[closure.part().faces()[i].slot] = &closure.high_order().closures[i];
  if (closure_at.empty())
    return;

  struct Entry
  {
    Index slot;
    const double* ghost;
  };
  std::vector<std::vector<Entry>> rows(2 * static_cast<Index>(radius));
  for (const Run& run : runs)
    for (Index slot = mesh.is_clear(run, direction, radius, radius - 1) ? run.end() : run.first;
         slot < run.end(); ++slot) {
      // How many active cells lie below and above the face, up to the radius.
      const std::array<Index, 2> step{-run.stride[direction], run.stride[direction]};
      const std::array<Index, 2> nearest{slot + step[0], slot};
      const std::array<int, 2> depth{mesh.depth(slot, step[0], radius),
                                     mesh.depth(slot + step[0], step[1], radius)};
      if (const int least = std::min(depth[0], depth[1]); least == 0 || least == radius)
        continue;

      slots_.push_back(slot);
      closures_.emplace_back();
      for (const int side : {0, 1}) {
        const Closure* closure =
            depth[side] < radius ? closure_at.at(slot + depth[side] * step[side]) : nullptr;
        closures_.back()[side] = closure;
        for (int k = 0; k < radius; ++k)
          rows[side == 0 ? radius - 1 - k : radius + k].push_back(
              {nearest[side] + k * step[side],
               k < depth[side] ? nullptr : &closure->ghosts[k - depth[side]]});
      }
    }
  for (const std::vector<Entry>& row : rows)
    for (const Entry& entry : row) {
      if (entry.ghost != nullptr)
        ghosts_.emplace_back(size_of(cells_), entry.ghost);
      cells_.push_back(entry.slot);
    }
  table_.resize(cells_.size());
  velocity_.resize(slots_.size());
}

void NearBoundary::gather(const Vector& u, const double* velocity)
{
  std::transform(cells_.begin(), cells_.end(), table_.begin(),
                 [&](const Index slot) { return u[slot]; });
  for (const auto& [entry, ghost] : ghosts_)
    table_[entry] = *ghost;
  for (Index i = 0; i < size_of(slots_); ++i)
    velocity_[i] = velocity[slots_[i]];
}

} // namespace weir
