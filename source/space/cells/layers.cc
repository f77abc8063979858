#include "weir/space/cells/layers.h"

#include "weir/base/simd.h"

namespace weir {
namespace {

/// A cell is thin if it is this many times wider than thick, which no well-shaped one is.
constexpr double least_aspect = 2.5;

/// The cosine of the angle by which a layer may turn from cell to cell.
constexpr double least_alignment = 0.8;

/// In thicknesses: how far the next cell may lie off the layer's plane. A ripple across layers of
/// quadrilaterals grows from about three times this. Simplices are tilted by half a thickness even
/// in a flat layer, and the flow through their slanted sides damps such ripples.
constexpr double most_offset = 0.1;
constexpr double most_offset_of_simplices = 0.6;

bool is_simplex(const CellMesh& mesh, const Index cell)
{
  return mesh.sides(cell).count <= mesh.dimension() + 1;
}

} // namespace

Layers::Layers(const CellMesh& mesh) : mesh_(&mesh)
{
  const int dimension = mesh.dimension();
  for (Index cell = 0; cell < mesh.active_count(); ++cell) {
    const Element element = mesh.cell_element(cell);
    std::array<Point, 3> inertia{};
    for (int q = 0; q < element.node_count(3); ++q) {
      const Element::Sample node = element.node(3, q);
      const Point offset = node.x - mesh.centre(cell);
      for (int d = 0; d < dimension; ++d)
        inertia[d] = inertia[d] + node.weight / mesh.volume(cell) * offset[d] * offset;
    }
    // Gram and Schmidt's method on the coordinates, as functions on the cell.
    const auto product = [&](const Point& a, const Point& b) {
      return inner(a, {inner(inertia[0], b), inner(inertia[1], b), inner(inertia[2], b)});
    };
    Frame& frame = frames_.emplace_back(Frame{mesh.centre(cell)});
    Point thinnest{};
    for (int d = 0; d < dimension; ++d) {
      Point& row = frame.rows[d];
      row[d] = 1;
      for (int e = 0; e < d; ++e)
        row = row - product(row, frame.rows[e]) * frame.rows[e];
      row = 1 / std::sqrt(product(row, row)) * row;
      thinnest = length(row) > length(thinnest) ? row : thinnest;
    }
    // In a thin cell, each turn gains a factor of the aspect squared.
    thinnest = turned(cell, thinnest, 8);
    const double across = product(thinnest, thinnest);
    const double along = inertia[0][0] + inertia[1][1] + inertia[2][2] - across;
    const bool is_thin = dimension > 1 && along > (dimension - 1) * square(least_aspect) * across;
    normals_.push_back(is_thin ? thinnest : Point{});
  }
}

/// The power method on the inverse of the inertia.
Point Layers::turned(const Index cell, Point direction, const int times) const
{
  for (int k = 0; k < times; ++k) {
    Point sum{};
    for (const Point& row : frames_[cell].rows)
      sum = sum + inner(row, direction) * row;
    direction = 1 / length(sum) * sum;
  }
  return direction;
}

/// The outermost layer has a round neighbour. A simplex may not, or any sliver would pass for one.
std::optional<Point> Layers::normal(const Index cell) const
{
  int misfits = 0;
  for (const Side& side : mesh_->sides(cell))
    if (mesh_->is_active(side.neighbour) &&
        std::abs(inner(normals_[side.neighbour], normals_[cell])) < least_alignment)
      ++misfits;
  if (normals_[cell] == Point{} || misfits > (is_simplex(*mesh_, cell) ? 0 : 1))
    return std::nullopt;
  return normals_[cell];
}

Layers::Height Layers::beyond(const Height& height, const Index next, const Point& x) const
{
  const Point slope = turned(next, height.slope, 2);
  return {slope, height.at(x) - inner(slope, x)};
}

bool Layers::is_bent(const Index cell, const Point& normal) const
{
  const Frame& frame = frames_[cell];
  // A slab's thickness is the root of 12 in its own frame.
  const double thickness = std::sqrt(12.0) / length(frame(frame.centre + normal));
  double offset = 0;
  for (const Side& side : mesh_->sides(cell))
    if (mesh_->is_active(side.neighbour)) {
      const Point next = (side.inward < 0 ? 1 : -1) * mesh_->line_across(side.face);
      const Height height =
          beyond({normal, 0}, side.neighbour, face_centre_from(*mesh_, side) - frame.centre);
      offset = larger(offset, std::abs(height.at(next) - inner(normal, next)));
    }
  return offset > (is_simplex(*mesh_, cell) ? most_offset_of_simplices : most_offset) * thickness;
}

} // namespace weir
