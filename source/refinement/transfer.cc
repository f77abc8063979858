#include "weir/refinement/transfer.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

namespace weir {

Transfer::Transfer(const BoxMesh& from, const BoxMesh& to)
    : from_(&from), to_(&to), filling_(from.patches(), false)
{
  int coarser = 0;
  while (to.grid(0).cells[0] << coarser < from.grid(0).cells[0])
    ++coarser;
  for (const Patch& patch : to.patches().all())
    for (const Box& cells : patch.owned)
      filling_.add(patch.level - coarser, cells, patch.layout);
  filling_.connect();
}

Vector Transfer::operator()(const Vector& averages, const Range& bounds) const
{
  Vector result = to_->zeros();
  filling_(averages, result, bounds);
  return result;
}

Vector Transfer::weighted(const Vector& averages, const Vector& capacities,
                          const Range& bounds) const
{
  Vector result = (*this)(averages, bounds);
  const Range all = parallel::hull(range_of(from_->cells(), capacities));
  if (all.width() == 0)
    return result;

  // Add what the amount differs by from the product of the capacity and u, each carried alone.
  Vector amounts = averages;
  multiply(size_of(amounts), averages.data(), capacities.data(), amounts.data());
  amounts = (*this)(amounts);
  const Vector plain = (*this)(averages);
  const Vector capacity = (*this)(capacities);
  for (const Run& run : to_->cells())
    for (Index i = run.first; i < run.end(); ++i)
      result[i] =
          bounds.clamp(result[i] + (amounts[i] - capacity[i] * plain[i]) / all.clamp(capacity[i]));
  return result;
}

} // namespace weir
