#include "weir/space/box/box_probes.h"

namespace weir {

BoxProbes::BoxProbes(const BoxMesh& mesh, PlainAverages& plain_averages,
                     const Coefficients& coefficients)
    : mesh_(&mesh), plain_averages_(&plain_averages), coefficients_(&coefficients)
{
  for (const FaceLaw& law : coefficients.laws)
    diffusivities_.emplace_back(law.conduction().formula().expression());
}

Index BoxProbes::add(const Index probe, const Point& point)
{
  const BoxMesh& mesh = *mesh_;
  const Grid& finest = mesh.grid(mesh.tree().levels());
  for (int d = 0; d < finest.dimension; ++d)
    if (const double margin = on_face * finest.width(d);
        !Range{finest.lower[d] - margin, finest.upper[d] + margin}.contains(point[d]))
      return 0;
  const Index before = size_of(readings_);
  mesh.touched_by(point).for_each([&](const Position& position) {
    const std::optional<Index> cell = mesh.owned_slot(position);
    if (!cell)
      return;
    const int level = mesh.level(*cell);
    const Grid& grid = mesh.grid(level);
    Point offset{};
    for (int d = 0; d < grid.dimension; ++d)
      offset[d] = (point[d] - grid.lower[d]) / grid.width(d) -
                  static_cast<double>(position[d] >> (mesh.tree().levels() - level)) - 0.5;
    readings_.push_back({probe, *cell, PointValue(mesh, offset), layers_around(*cell, offset)});
  });
  return size_of(readings_) - before;
}

std::vector<BoxProbes::Layers> BoxProbes::layers_around(const Index cell, const Point& offset) const
{
  const BoxMesh& mesh = *mesh_;
  std::vector<Layers> all;
  for (int d = 0; d < mesh.dimension(); ++d) {
    // The polynomial's five cells are shifted beside a boundary.
    const std::vector<bool>& is_cut = coefficients_->interfaces[d];
    const Index stride = mesh.stride(cell)[d];
    const auto crosses = [&](const int way) {
      const int reach = mesh.is_active(cell - way * stride)
                            ? (mesh.is_active(cell - 2 * stride * way) ? 2 : 3)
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
    to_probe.include(centre[d] + offset[d] * mesh.grid(mesh.level(cell)).width(d));
    if (std::abs(offset[d]) > 1e-9)
      materials.add_nodes(centre, to_probe, layers.nodes[0]);
    for (const Range& half : path_across(mesh, way > 0 ? cell + stride : cell, d))
      materials.add_nodes(centre, half, layers.nodes[1]);
    all.push_back(std::move(layers));
  }
  return all;
}

void BoxProbes::read(const Moment& now, Vector& u, Vector& values)
{
  const Vector& averages = (*plain_averages_)(u);
  for (Reading& reading : readings_) {
    for (const Layers& layers : reading.layers) {
      std::array<double, 2> resistance{};
      for (const int k : {0, 1})
        for (const Materials::Node& node : layers.nodes[k])
          resistance[k] +=
              node.length / diffusivities_[layers.direction]({u[reading.cell], node.x, now.t});
      const double weight = layers.sign * resistance[0] / resistance[1];
      reading.value.interpolate(layers.direction, layers.way, std::isfinite(weight) ? weight : 0);
    }
    values[reading.probe] +=
        reading.value.without_ringing(averages, reading.cell, now.ranges.scale());
  }
}

} // namespace weir
