#include "weir/space/spread.h"

#include "weir/mesh/vector_fit.h"

namespace weir {

namespace {

/// L with transpose(L) L = the covariance of the position within the cell.
std::array<Point, 3> spread_of(const Element& cell)
{
  const Element::Sample total = cell.total();
  std::array<Point, 3> rows{};
  for (int q = 0; q < cell.node_count(3); ++q) {
    const Element::Sample node = cell.node(3, q);
    for (int d = 0; d < cell.dimension; ++d)
      rows[d] = rows[d] + node.weight / total.weight * (node.x - total.x)[d] * (node.x - total.x);
  }
  for (int d = 0; d < cell.dimension; ++d) {
    rows[d] = 1 / std::sqrt(rows[d][d]) * rows[d];
    for (int e = d + 1; e < cell.dimension; ++e)
      rows[e] = rows[e] - rows[d][e] * rows[d];
  }
  return rows;
}

} // namespace

Spread::Spread(const Mesh& mesh) : ends_(mesh.size())
{
  for (const Run& run : mesh.cells())
    for (Index i = run.first; i < run.end(); ++i) {
      ends_[i][0] = size_of(links_);
      add_links(mesh, i);
      ends_[i][1] = size_of(links_);
    }
}

std::vector<std::pair<Index, Point>> slope_weights(const Mesh& mesh, const Index cell)
{
  std::vector<std::pair<Index, Point>> lines;
  for (const Side& side : mesh.sides(cell))
    if (mesh.is_active(side.neighbour))
      lines.emplace_back(side.neighbour, (side.inward < 0 ? 1 : -1) * mesh.line_across(side.face));
  std::vector<std::pair<Index, Point>> weights;
  for (Index k = 0; k < size_of(lines); ++k) {
    VectorFit fit;
    // At a boundary, the neighbours may lie in one plane. Round-off must not give a slope across
    // it.
    for (const Point& axis : {Point{1, 0, 0}, Point{0, 1, 0}, Point{0, 0, 1}})
      fit.add(axis, 0, 1e-8);
    for (Index j = 0; j < size_of(lines); ++j)
      fit.add(lines[j].second, j == k ? 1 : 0, 1 / inner(lines[j].second, lines[j].second));
    weights.emplace_back(lines[k].first, fit.solution());
  }
  return weights;
}

void Spread::add_links(const Mesh& mesh, const Index cell)
{
  const std::array<Point, 3> spread = spread_of(mesh.cell_element(cell));
  for (const auto& [neighbour, slope] : slope_weights(mesh, cell)) {
    Link& link = links_.emplace_back(Link{static_cast<std::int32_t>(neighbour), {}});
    for (int d = 0; d < 3; ++d)
      link.weight[d] = static_cast<float>(inner(spread[d], slope));
  }
}

} // namespace weir
