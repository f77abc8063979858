#include "weir/base/simd.h"
#include "weir/mesh/box/box_mesh.h"

namespace weir {

namespace {

template <int dim, bool has_source>
WEIR_KERNEL void divergence(const Run& run, const double* flux, const Index family_size,
                            const double* source, const Point& area_per_volume,
                            const double* factor, double* __restrict result)
{
  std::array<const double*, dim> lower;
  std::array<const double*, dim> upper;
  for (int d = 0; d < dim; ++d) {
    lower[d] = flux + d * family_size;
    upper[d] = lower[d] + run.stride[d];
  }
  for (Index i = 0; i < run.count; ++i) {
    double gain = area_per_volume[0] * (lower[0][i] - upper[0][i]);
    for (int d = 1; d < dim; ++d)
      gain += area_per_volume[d] * (lower[d][i] - upper[d][i]);
    if constexpr (has_source)
      gain += source[i];
    result[i] = gain * factor[i];
  }
}

} // namespace

CellSides BoxMesh::sides(const Index cell) const
{
  const std::array<Index, 3>& step = stride(cell);
  CellSides result;
  for (int d = 0; d < dimension(); ++d) {
    const Index face = first_face(d) + cell;
    result.all[result.count++] = {face, cell - step[d], area_per_volume_[d]};
    result.all[result.count++] = {face + step[d], cell + step[d], -area_per_volume_[d]};
  }
  return result;
}

Sides BoxMesh::across(const int family, const Run& faces, const Vector& values,
                      std::array<Block, 2>& /*scratch*/) const
{
  return {&values[faces.first - faces.stride[family]], &values[faces.first]};
}

void BoxMesh::gain(const Run& run, const Vector& flux, const double* source, const double* factor,
                   double* result) const
{
  static constexpr std::array kernels{divergence<1, false>, divergence<2, false>,
                                      divergence<3, false>, divergence<1, true>,
                                      divergence<2, true>,  divergence<3, true>};
  kernels[dimension() - 1 + (source == nullptr ? 0 : 3)](run, &flux[run.first], size(), source,
                                                         area_per_volume_, factor, result);
}

void BoxMesh::add_gains_and_losses(const Run& run, const Vector& flux, double* gains,
                                   double* losses) const
{
  for (int d = 0; d < dimension(); ++d) {
    const double* lower = &flux[first_face(d) + run.first];
    add_by_sign(run.count, area_per_volume_[d], lower, gains, losses);
    add_by_sign(run.count, -area_per_volume_[d], lower + run.stride[d], gains, losses);
  }
}

void BoxMesh::update_face_halo(Vector& values) const
{
  Vector by_cell = zeros();
  for (int d = 0; d < dimension(); ++d)
    for (const int way : {1, 0}) {
      const auto face_of = [&](const Index cell) -> double& {
        return values[first_face(d) + cell + way * stride(cell)[d]];
      };
      for (const Run& run : cells())
        std::copy_n(&face_of(run.first), run.count, &by_cell[run.first]);
      update_halo(by_cell);
      for (Index slot = 0; slot < size(); ++slot)
        if (is_active(slot) && !is_owned(slot) && room(slot, d, 1) >= way)
          face_of(slot) = by_cell[slot];
    }
}

} // namespace weir
