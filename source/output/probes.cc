#include "weir/output/probes.h"

#include "weir/base/parallel.h"

#include <fmt/format.h>

namespace weir {

Probes::Probes(Balance& balance, const Coefficients& coefficients, const std::vector<Point>& points,
               const Origin& origin, const States& states, const double& time)
    : balance_(&balance), coefficients_(&coefficients), time_(&time), states_(&states),
      cells_per_probe_(points.size()), values_(points.size())
{
  for (const FaceLaw& law : coefficients.laws)
    diffusivities_.emplace_back(law.conduction().formula().expression());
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
    readings_.push_back({probe, *cell, PointValue(mesh, offset), layers_around(*cell, offset)});
    ++cells_per_probe_[probe];
  });
}

std::vector<Probes::Layers> Probes::layers_around(const Index cell, const Point& offset) const
{
  const Mesh& mesh = balance_->mesh();
  std::vector<Layers> all;
  for (int d = 0; d < mesh.dimension(); ++d) {
    // The polynomial's five cells are shifted beside a boundary.
    const std::vector<bool>& is_cut = coefficients_->interfaces[d];
    const Index stride = mesh.stride(cell)[d];
    const auto crosses = [&](const int way) {
      const int reach = mesh.is_active(cell - way * stride)
                            ? (mesh.is_active(cell - 2 * way * stride) ? 2 : 3)
                            : 4;
      for (Index k = 0, slot = cell; k < reach && mesh.is_active(slot); ++k, slot += way * stride)
        if (is_cut[way > 0 ? slot + stride : slot])
          return true;
      return false;
    };
    if (is_cut.empty() || (!crosses(-1) && !crosses(1)))
      continue;

    const int towards = offset[d] < 0 ? -1 : 1;
    const int way = mesh.is_active(cell + towards * stride) ? towards : -towards;
    Layers layers{d, way, way == towards ? 1.0 : -1.0, {}};
    const Materials& materials = coefficients_->laws[d].conduction().materials();
    const Point centre = mesh.centre(cell);
    Range to_probe{centre[d], centre[d]};
    to_probe.include(centre[d] + offset[d] * mesh.grid().width(d));
    if (std::abs(offset[d]) > 1e-9)
      materials.add_nodes(centre, to_probe, layers.nodes[0]);
    for (const Range& half : path_across(mesh, way > 0 ? cell + stride : cell, d))
      materials.add_nodes(centre, half, layers.nodes[1]);
    all.push_back(std::move(layers));
  }
  return all;
}

const Vector& Probes::measure(Vector& u)
{
  const Vector& averages = balance_->plain_averages(u);
  std::fill(values_.begin(), values_.end(), 0);
  for (Reading& reading : readings_) {
    for (const Layers& layers : reading.layers) {
      std::array<double, 2> resistance{};
      for (const int k : {0, 1})
        for (const Materials::Node& node : layers.nodes[k])
          resistance[k] +=
              node.length / diffusivities_[layers.direction]({u[reading.cell], node.x, *time_});
      const double weight = layers.sign * resistance[0] / resistance[1];
      reading.value.interpolate(layers.direction, layers.way, std::isfinite(weight) ? weight : 0);
    }
    values_[reading.probe] +=
        reading.value.without_ringing(averages, reading.cell, states_->scale());
  }
  parallel::sum(values_.data(), count());
  Range allowed = states_->bounds;
  allowed.include(states_->seen);
  for (Index probe = 0; probe < count(); ++probe)
    values_[probe] = allowed.clamp(values_[probe] / cells_per_probe_[probe]);
  return values_;
}

} // namespace weir
