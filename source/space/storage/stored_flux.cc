#include "weir/space/storage/stored_flux.h"

#include "weir/base/simd.h"
#include "weir/mesh/vector_fit.h"
#include "weir/space/blending.h"

namespace weir {

namespace {

/// du/dy at which a face has half of each flux.
constexpr double flat = 10;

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

StoredFlux::StoredFlux(FluxFunction& fluxes, Transport& transport)
    : fluxes_(&fluxes), transport_(&transport), storage_(&transport.storage()),
      law_(&storage_->law()), mesh_(&transport.mesh()), averages_(mesh_->zeros())
{
  if (!law_->curvature().is_zero())
    for (const Run& run : mesh_->cells())
      for (Index i = run.first; i < run.end(); ++i)
        add_links(i);
}

void StoredFlux::add_links(const Index cell)
{
  std::vector<std::pair<Index, Point>> lines;
  for (const Side& side : mesh_->sides(cell))
    if (mesh_->is_active(side.neighbour))
      lines.emplace_back(side.neighbour,
                         (side.inward < 0 ? 1 : -1) * mesh_->line_across(side.face));
  const std::array<Point, 3> spread = spread_of(mesh_->cell_element(cell));
  for (Index k = 0; k < size_of(lines); ++k) {
    VectorFit fit;
    // At a boundary, the neighbours may lie in one plane. Round-off must not give a slope across
    // it.
    for (const Point& axis : {Point{1, 0, 0}, Point{0, 1, 0}, Point{0, 0, 1}})
      fit.add(axis, 0, 1e-8);
    for (Index j = 0; j < size_of(lines); ++j)
      fit.add(lines[j].second, j == k ? 1 : 0, 1 / inner(lines[j].second, lines[j].second));
    Link& link = links_.emplace_back(Link{static_cast<std::int32_t>(lines[k].first), {}});
    const Point slope = fit.solution();
    for (int d = 0; d < 3; ++d)
      link.weight[d] = static_cast<float>(inner(spread[d], slope));
  }
  link_counts_.push_back(static_cast<std::uint8_t>(lines.size()));
}

Vector& StoredFlux::averages_from(const Ranges& ranges, Vector& u)
{
  if (law_->curvature().is_zero())
    return u;
  mesh_->update_rim(u);
  const Link* link = links_.data();
  const std::uint8_t* count = link_counts_.data();
  // A cell that spans a twentieth of the range holds a front.
  const double front = square(0.05 * ranges.scale());

  // The curvature may be infinite on a bound, which is slow to compute.
  const double margin = epsilon * ranges.scale();
  const Range inside{ranges.bounds.lower + margin, ranges.bounds.upper - margin};
  Block states;
  Block curvature;
  for (const Run& run : mesh_->cells()) {

    for (Index k = 0; k < run.count; ++k)
      states[k] = inside.clamp(u[run.first + k]);
    law_->curvature().mean({0, ranges}, run, states.data(), curvature.data());
    for (Index k = 0, i = run.first; k < run.count; ++k, ++i) {
      Point gradient{};
      for (const Link* end = link + *count++; link != end; ++link)
        gradient = gradient + (u[link->neighbour] - u[i]) *
                                  Point{link->weight[0], link->weight[1], link->weight[2]};
      // Within the bounds, values spread no further than their mean is from one.
      const double room =
          larger(smaller(u[i] - ranges.bounds.lower, ranges.bounds.upper - u[i]), 0);
      const double variance = smaller(inner(gradient, gradient), 16 * square(room));
      const double per_variance =
          0.5 * curvature[k] * storage_->responses()[i] * transport_->balance().inverse_capacity(i);
      const double shift =
          per_variance * variance /
          (1 + square(64 * square(per_variance) * variance) + square(variance / front));
      averages_[i] = std::isfinite(shift) ? u[i] - shift : u[i];
    }
  }
  return averages_;
}

void StoredFlux::evaluate(const Moment& now, Vector& y, Fluxes& fluxes)
{
  Vector& u = storage_->values(now.ranges, y);
  fluxes_->evaluate(now, averages_from(now.ranges, u), fluxes);
  if (!storage_->is_nearly_flat())
    return;
  if (low_.face.empty())
    low_ = transport_->make_fluxes();
  LowOrderFlux(transport_->coefficients()).evaluate(now, u, low_);
  mesh_->update_rim(storage_->responses());
  std::array<Block, 2> scratch;
  for (int family = 0; family < mesh_->families(); ++family)
    for (const Run& run : mesh_->faces(family)) {
      const Sides responses = mesh_->across(family, run, storage_->responses(), scratch);
      for (Index i = 0, face = mesh_->first_face(family) + run.first; i < run.count; ++i, ++face) {
        const double blending =
            1 / (1 + square(square(larger(responses.lower[i], responses.upper[i]) / flat)));
        fluxes.face[face] = blend(blending, fluxes.face[face], low_.face[face]);
      }
    }
}

} // namespace weir
