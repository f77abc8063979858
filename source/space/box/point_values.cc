#include "weir/space/box/point_values.h"

#include "weir/base/polynomial.h"
#include "weir/space/box/smoothness.h"

namespace weir {

namespace {

/// By the number of cells, those below the point's own, and the cell.
const std::vector<Polynomial>& cardinals(const int count, const int below)
{
  static const auto all = [] {
    std::array<std::array<std::vector<Polynomial>, 5>, 5> table;
    for (int size = 1; size <= 5; ++size)
      for (int first = 0; first > -size; --first)
        for (int cell = first; cell < first + size; ++cell)
          table[size - 1][-first].push_back(Polynomial::cardinal(first, size, cell));
    return table;
  }();
  return all[count - 1][below];
}

} // namespace

PointValue::PointValue(const BoxMesh& mesh, const Point& offset) : mesh_(&mesh), offset_(offset)
{
  for (int d = 0; d < mesh.dimension(); ++d)
    for (int count = 1; count <= 5; ++count)
      for (int below = 0; below < count; ++below)
        for (int k = 0; k < count; ++k)
          weights_[d][count - 1][below][k] = cardinals(count, below)[k](offset[d]);
}

double PointValue::operator()(const Vector& averages, const Index cell) const
{
  return along(mesh_->dimension() - 1, averages, cell, infinity);
}

double PointValue::without_ringing(const Vector& averages, const Index cell,
                                   const double scale) const
{
  return along(mesh_->dimension() - 1, averages, cell, scale);
}

double PointValue::along(const int direction, const Vector& averages, const Index cell,
                         const double scale) const
{
  const Index stride = mesh_->stride(cell)[direction];
  const auto value_in = [&](const Index slot) {
    return direction == 0 ? averages[slot] : along(direction - 1, averages, slot, scale);
  };
  if (lines_[direction]) {
    const auto [way, weight] = *lines_[direction];
    const double own = value_in(cell);
    return mesh_->is_active(cell + way * stride)
               ? own + weight * (value_in(cell + way * stride) - own)
               : own;
  }

  const int above = mesh_->depth(cell, stride, 4 - mesh_->depth(cell, -stride, 2));
  const int below = mesh_->depth(cell, -stride, 4 - above);

  std::array<double, 5> u{};
  double value = 0;
  for (int k = 0; k <= below + above; ++k) {
    u[k] = value_in(cell + (k - below) * stride);
    value += weights_[direction][below + above][below][k] * u[k];
  }
  if (scale == infinity || below + above == 0)
    return value;

  const int first = std::clamp(below - 1, 0, std::max(below + above - 2, 0));
  const double behind = u[first + 1] - u[first];
  const double ahead = below + above > 1 ? u[first + 2] - u[first + 1] : behind;
  const double minmod = smaller(larger(0, smaller(behind, ahead)), larger(behind, ahead));
  const double per_step = static_cast<double>(mesh_->resolution(direction)) / scale;
  const double blending =
      below + above == 4 ? smoothness(u[0], u[1], u[2], u[3], u[4], per_step) : 0;
  return blending * value + (1 - blending) * (u[below] + offset_[direction] * minmod);
}

} // namespace weir
