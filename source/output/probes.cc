#include "weir/output/probes.h"

#include "weir/base/parallel.h"

#include <fmt/format.h>

namespace weir {

Probes::Probes(Balance& balance, const std::vector<Point>& points, const Origin& origin,
               const States& states)
    : balance_(&balance), states_(&states), cells_per_probe_(points.size()), values_(points.size())
{
  for (Index probe = 0; probe < count(); ++probe)
    add_readings(probe, points[probe]);
  parallel::sum(cells_per_probe_.data(), count());
  for (Index probe = 0; probe < count(); ++probe)
    if (cells_per_probe_[probe] == 0)
      throw input_error(
          origin, fmt::format("probe {} at {} is outside the mesh or inside the obstacle.",
                              probe + 1, describe(points[probe], balance.mesh().dimension())));
}

void Probes::add_readings(const Index probe, const Point& point)
{
  const Mesh& mesh = balance_->mesh();
  const Grid& grid = mesh.grid();
  Point place{};
  Box touched{{}, {1, 1, 1}};
  for (int d = 0; d < grid.dimension; ++d) {
    place[d] = (point[d] - grid.lower[d]) / grid.width(d);
    const double on_face = 1e-9;
    if (!Range{-on_face, static_cast<double>(grid.cells[d]) + on_face}.contains(place[d]))
      return;
    touched.lower[d] = static_cast<Index>(std::floor(place[d] - on_face));
    touched.upper[d] = static_cast<Index>(std::floor(place[d] + on_face)) + 1;
  }
  touched.for_each([&](const Position& position) {
    const std::optional<Index> cell = mesh.owned_slot(grid.wrapped(position));
    if (!cell)
      return;
    Point offset{};
    for (int d = 0; d < grid.dimension; ++d)
      offset[d] = place[d] - static_cast<double>(position[d]) - 0.5;
    readings_.push_back({probe, *cell, PointValue(mesh, offset)});
    ++cells_per_probe_[probe];
  });
}

const Vector& Probes::measure(Vector& u)
{
  const Vector& averages = balance_->plain_averages(u);
  std::fill(values_.begin(), values_.end(), 0);
  for (const Reading& reading : readings_)
    values_[reading.probe] +=
        reading.value.without_ringing(averages, reading.cell, states_->scale());
  parallel::sum(values_.data(), count());
  Range allowed = states_->bounds;
  allowed.include(states_->seen);
  for (Index probe = 0; probe < count(); ++probe)
    values_[probe] = allowed.clamp(values_[probe] / cells_per_probe_[probe]);
  return values_;
}

} // namespace weir
