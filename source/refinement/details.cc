#include "weir/refinement/details.h"

#include "weir/base/simd.h"

namespace weir {

namespace {

/// A detail is a sixth difference: what an interpolation of fifth order misses.
constexpr int radius = 3;

/// The cell on a boundary is the last of any stencil, where it has a twentieth of the middle's
/// weight.
constexpr double boundary_factor = 16;

WEIR_KERNEL void include_differences(const Index count, const double* u, const Index s,
                                     double* __restrict details)
{
  for (Index i = 0; i < count; ++i) {
    const double sixth = u[i - 3 * s] + u[i + 3 * s] - 6 * (u[i - 2 * s] + u[i + 2 * s]) +
                         15 * (u[i - s] + u[i + s]) - 20 * u[i];
    details[i] = larger(details[i], std::abs(sixth));
  }
}

/// For a cell near a boundary.
double difference_near_boundary(const BoxMesh& mesh, const Vector& field, const Index cell,
                                const int direction)
{
  const Index stride = mesh.stride(cell)[direction];
  const auto depth = [&](const int way, const int most) {
    return mesh.depth(cell, way * stride, most);
  };
  const Index above = depth(1, radius);
  const Index below = depth(-1, radius);
  // Without a full stencil, a neighbour's speaks for the cell, unless the box is too thin for any.
  const bool is_thin = mesh.grid(mesh.level(cell)).cells[direction] <= 2 * Index{radius};
  if (below + above == 0 || (!is_thin && (below == radius) != (above == radius)))
    return 0;
  std::array<double, 2 * radius + 1> u{};
  for (Index k = 0; k <= below + above; ++k)
    u[k] = field[cell + (k - below) * stride];
  for (Index left = below + above; left > 0; --left)
    for (Index k = 0; k < left; ++k)
      u[k] -= u[k + 1];
  return std::abs(u[0]) *
         (below == radius && std::min(depth(1, radius + 1), depth(-1, radius + 1)) == radius
              ? boundary_factor
              : 1);
}

} // namespace

void find_details(const BoxMesh& mesh, const Run& run, const Vector& field, double* details)
{
  std::fill_n(details, run.count, 0);
  for (int d = 0; d < mesh.dimension(); ++d) {
    if (mesh.is_clear(run, d, radius + 1, radius + 1)) {
      include_differences(run.count, &field[run.first], run.stride[d], details);
      continue;
    }
    for (Index i = 0; i < run.count; ++i)
      details[i] = larger(details[i], difference_near_boundary(mesh, field, run.first + i, d));
  }
}

} // namespace weir
