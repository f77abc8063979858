#include "weir/space/spread.h"

#include "weir/base/simd.h"
#include "weir/mesh/vector_fit.h"

namespace weir {

namespace {

WEIR_KERNEL void add_differences(const Index count, const double weight, const double* a,
                                 const double* b, double* __restrict sum)
{
  for (Index i = 0; i < count; ++i)
    sum[i] += weight * (a[i] - b[i]);
}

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

Spread::Spread(const Mesh& mesh) : dimension_(mesh.dimension())
{
  std::vector<Link> last;
  for (const Run& run : mesh.cells())
    for (Index i = run.first; i < run.end(); ++i) {
      std::vector<Link> own = links_of(mesh, i);
      if (i == run.first || own != last) {
        stretches_.push_back({i, size_of(links_), size_of(links_) + size_of(own)});
        links_.insert(links_.end(), own.begin(), own.end());
        last = std::move(own);
      }
      ++stretches_.back().end;
    }
}

void Spread::operator()(const Vector& u, const Run& run, std::array<Block, 3>& spreads) const
{
  auto stretch = std::partition_point(stretches_.begin(), stretches_.end(),
                                      [&](const Stretch& one) { return one.end <= run.first; });
  for (Block& spread : spreads)
    std::fill_n(spread.data(), run.count, 0);
  for (Index first = run.first; first < run.end(); first = stretch++->end) {
    const Index count = std::min(stretch->end, run.end()) - first;
    for (Index k = stretch->first_link; k < stretch->end_link; ++k)
      for (int d = 0; d < dimension_; ++d) {
        const auto& [offset, weight] = links_[k];
        double* sum = &spreads[d][first - run.first];
        if (count == 1)
          *sum += weight[d] * (u[first + offset] - u[first]);
        else if (weight[d] != 0)
          add_differences(count, weight[d], &u[first + offset], &u[first], sum);
      }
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

std::vector<Spread::Link> Spread::links_of(const Mesh& mesh, const Index cell)
{
  const std::array<Point, 3> spread = spread_of(mesh.cell_element(cell));
  std::vector<Link> links;
  for (const auto& [neighbour, slope] : slope_weights(mesh, cell)) {
    Link& link = links.emplace_back(Link{static_cast<std::int32_t>(neighbour - cell), {}});
    // The weights are of order 0.1. Round-off must not tell like cells apart.
    for (int d = 0; d < 3; ++d)
      if (const double weight = inner(spread[d], slope); std::abs(weight) > 1e-9)
        link.weight[d] = static_cast<float>(weight);
  }
  return links;
}

} // namespace weir
