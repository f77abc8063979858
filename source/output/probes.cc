#include "weir/output/probes.h"

#include "weir/base/parallel.h"

#include <fmt/format.h>

namespace weir {

Probes::Probes(std::unique_ptr<PointReader> reader, const int dimension,
               const std::vector<Point>& points, const Origin& origin)
    : reader_(std::move(reader)), cells_per_probe_(points.size()), values_(points.size())
{
  for (Index probe = 0; probe < count(); ++probe)
    cells_per_probe_[probe] = static_cast<double>(reader_->add(probe, points[probe]));
  parallel::sum(cells_per_probe_.data(), count());
  for (Index probe = 0; probe < count(); ++probe)
    if (cells_per_probe_[probe] == 0)
      throw input_error(origin,
                        fmt::format("probe {} at {} is outside the mesh or inside the obstacle.",
                                    probe + 1, describe(points[probe], dimension)));
}

Range Probes::allowed(const Ranges& ranges)
{
  Range range = ranges.bounds;
  range.include(ranges.seen);
  return range;
}

const Vector& Probes::measure(const Moment& now, Vector& u)
{
  std::fill(values_.begin(), values_.end(), 0);
  reader_->read(now, u, values_);
  parallel::sum(values_.data(), count());

  for (Index probe = 0; probe < count(); ++probe)
    values_[probe] = allowed(now.ranges).clamp(values_[probe] / cells_per_probe_[probe]);
  return values_;
}

} // namespace weir
