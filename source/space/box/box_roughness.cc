#include "weir/space/box/box_roughness.h"

#include "weir/base/simd.h"

namespace weir {

namespace {

/// The difference of order 2r over 4^r keeps sin(theta/2)^2r of a wave with theta radians a cell:
/// all of a sawtooth, and next to nothing of what the mesh resolves.
template <int r>
WEIR_KERNEL void add_roughness(const Index count, const double* u, const Index stride,
                               const double* rates, const double front, const double multiplicity,
                               Roughness& found)
{
  constexpr std::array<double, r + 1> weights = [] {
    std::array<double, r + 1> all{1};
    for (int k = 1; k <= r; ++k)
      all[0] *= (2 * k - 1) / (2.0 * k);
    for (int k = 1; k <= r; ++k)
      all[k] = -all[k - 1] * (r - k + 1) / (r + k);
    return all;
  }();
  double sum = 0;
  double fastest = found.rate_at_fronts;
#pragma omp simd reduction(+ : sum) reduction(max : fastest)
  for (Index i = 0; i < count; ++i) {
    double rough = weights[0] * u[i];
#pragma GCC unroll 5
    for (int k = 1; k <= r; ++k)
      rough += weights[k] * (u[i - k * stride] + u[i + k * stride]);
    const double rate = rates[i];
    sum += std::abs(rough);
    fastest = larger(fastest, std::abs(rough) > front ? rate : 0);
  }
  found = {found.sum + multiplicity * sum, fastest};
}

} // namespace

BoxRoughness::BoxRoughness(const BoxMesh& mesh, const int radius)
    : mesh_(&mesh), radius_(std::max(radius, 3))
{
  for (int d = 0; d < mesh.dimension(); ++d)
    for (const Run& run : mesh.cells()) {
      if (mesh.is_clear(run, d, radius_, radius_)) {
        inner_[d].push_back(run);
        continue;
      }
      const Index stride = run.stride[d];
      bool continues = false;
      for (Index i = run.first; i < run.end(); ++i) {
        const bool is_inner =
            mesh.depth(i, stride, radius_) == radius_ && mesh.depth(i, -stride, radius_) == radius_;
        if (is_inner && !continues)
          inner_[d].push_back({i, 0, run.stride});
        if (is_inner)
          ++inner_[d].back().count;
        continues = is_inner;
        for (const Index inward : {stride, -stride})
          if (!mesh.is_active(i - inward) && mesh.depth(i, inward, 4) == 4)
            edges_.push_back({i, inward});
      }
    }
}

Roughness BoxRoughness::operator()(Vector& field, const Vector& rates, const double front) const
{
  mesh_->update_halo(field);
  const auto kernel = std::array{add_roughness<3>, add_roughness<4>, add_roughness<5>}[radius_ - 3];
  Roughness found;
  for (int d = 0; d < mesh_->dimension(); ++d)
    for (const Run& run : inner_[d])
      kernel(run.count, &field[run.first], run.stride[d], &rates[run.first], front,
             mesh_->multiplicity(run.first), found);
  // The closure at a boundary is of fourth order.
  for (const auto& [cell, s] : edges_) {
    const double* u = &field[cell];
    found.sum += mesh_->multiplicity(cell) *
                 std::abs(u[0] + u[4 * s] - 4 * (u[s] + u[3 * s]) + 6 * u[2 * s]) / 16;
  }
  return found;
}

} // namespace weir
