#include "weir/space/cells/cell_probes.h"

#include "weir/base/parallel.h"

namespace weir {

Index CellProbes::add(const Index probe, const Point& point)
{
  const double reach = 0.5; // in depths of a cell
  std::vector<std::pair<double, Index>> near;
  double least = reach;
  for (Index cell = 0; cell < mesh_->owned_count(); ++cell) {
    const Element element = mesh_->cell_element(cell);
    double radius = 0;
    for (int k = 0; k < 1 << element.dimension; ++k)
      radius = std::max(radius, length(element.corners[k] - mesh_->centre(cell)));
    if (length(point - mesh_->centre(cell)) < (1 + reach) * radius)
      least = std::min(least, near.emplace_back(element.excess(point), cell).first);
  }
  least = parallel::min(least);
  const Index before = size_of(readings_);
  for (const auto& [excess, cell] : near)
    if (least < reach && excess <= std::max(least, 0.0) + on_face)
      readings_.push_back({probe, cell, point});
  return size_of(readings_) - before;
}

void CellProbes::read(const Moment& now, Vector& u, Vector& values)
{
  if (values.empty())
    return;
  reconstruction_->fit(now, u);
  const Polynomials::Kind kind = reconstruction_->blend(now.ranges);
  for (const Reading& reading : readings_)
    values[reading.probe] += reconstruction_->polynomials().value_at(kind, reading.cell, reading.x);
}

} // namespace weir
