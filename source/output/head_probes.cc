#include "weir/output/head_probes.h"

#include "weir/base/parallel.h"
#include "weir/space/spread.h"

namespace weir {

HeadProbes::HeadProbes(const Mesh& mesh, const std::vector<Point>& points)
    : mesh_(&mesh), cells_per_probe_(points.size())
{
  for (const Run& run : mesh.cells())
    for (Index i = run.first; i < run.end() && !points.empty(); ++i) {
      const Element cell = mesh.cell_element(i);
      const std::array<Range, 3> hull = cell.hull();
      for (Index probe = 0; probe < size_of(points); ++probe) {
        bool is_near = true;
        for (int d = 0; d < mesh.dimension(); ++d)
          is_near = is_near && std::abs(points[probe][d] - hull[d].middle()) <= hull[d].width();
        if (is_near && cell.excess(points[probe]) <= on_face)
          add_cell(probe, points[probe], i);
      }
    }
  parallel::sum(cells_per_probe_.data(), size_of(cells_per_probe_));
  // A point just beyond a curved boundary's flat faces belongs to the nearest cell.
  for (Index probe = 0; probe < size_of(points); ++probe) {
    if (cells_per_probe_[probe] > 0)
      continue;
    std::pair<double, Index> nearest{infinity, 0};
    for (const NumberedCell& cell : mesh.numbered_cells())
      nearest = std::min(nearest, {length(mesh.centre(cell.slot) - points[probe]), cell.slot});
    if (nearest.first == parallel::min(nearest.first))
      add_cell(probe, points[probe], nearest.second);
    cells_per_probe_[probe] = parallel::sum(cells_per_probe_[probe]);
  }
}

void HeadProbes::add_cell(const Index probe, const Point& point, const Index cell)
{
  ++cells_per_probe_[probe];
  weights_.push_back({probe, cell, 1});
  for (const auto& [neighbour, slope] : slope_weights(*mesh_, cell)) {
    const double weight = inner(slope, point - mesh_->centre(cell));
    weights_.insert(weights_.end(), {{probe, neighbour, weight}, {probe, cell, -weight}});
  }
}

Vector HeadProbes::measure(Vector head) const
{
  mesh_->update_rim(head);
  Vector values(cells_per_probe_.size());
  for (const auto& [probe, slot, weight] : weights_)
    values[probe] += weight * head[slot] / cells_per_probe_[probe];
  parallel::sum(values.data(), size_of(values));
  return values;
}

} // namespace weir
