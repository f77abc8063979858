#include "weir/space/box/gauss_values.h"

#include "weir/base/polynomial.h"
#include "weir/space/box/smoothness.h"

namespace weir {
namespace {

WEIR_KERNEL void centred_blending(const Index count, const double* u, const Index s,
                                  const double per_step, double* blending)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i)
    blending[i] = smoothness(u[i - 2 * s], u[i - s], u[i], u[i + s], u[i + 2 * s], per_step);
}

template <int radius>
WEIR_KERNEL void centred_values(const Index count, const double* u, const Index stride,
                                const double* weights, const double* blending,
                                double* __restrict values)
{
  for (Index i = 0; i < count; ++i) {
    double deviation = 0;
#pragma GCC unroll 4
    for (int k = 1; k <= radius; ++k)
      deviation += weights[radius - k] * (u[i - k * stride] - u[i]) +
                   weights[radius + k] * (u[i + k * stride] - u[i]);
    values[i] = u[i] + blending[i] * deviation;
  }
}

} // namespace

GaussValues::GaussValues(const BoxMesh& mesh, const int direction, const std::vector<int>& labels,
                         const int points, const int radius)
    : radius_(radius), gauss_weights_(gauss_rule(points).weights)
{
  for (const double x : gauss_rule(points).points) {
    centred_.push_back(point_weights(-radius, 2 * radius + 1, x));
    one_sided_.emplace_back();
    for (int shift = 0; shift < 5; ++shift)
      one_sided_.back()[shift] = point_weights(-shift, 5, x);
  }

  // A pass works in the halo of the directions that come after it.
  Position margin{mesh.halo(), mesh.halo(), mesh.halo()};
  if (direction != cell_sites)
    margin[direction] = 0;
  for (int d = 0; d < mesh.dimension(); ++d) {
    if (d == direction)
      continue;
    margin[d] = 0;
    passes_.push_back({d,
                       static_cast<double>(mesh.resolution(d)),
                       mesh.sites(direction, margin),
                       {},
                       mesh.zeros(),
                       {}});
    find_edges(passes_.back(), labels);
  }
}

void GaussValues::find_edges(Pass& pass, const std::vector<int>& labels) const
{
  for (const Run& run : pass.runs)
    for (Index slot = run.first; slot < run.end(); ++slot) {
      const Index stride = run.stride[pass.direction];
      const auto alike = [&](const Index step) {
        int count = 0;
        while (count < 4 && labels[slot + (count + 1) * step] == labels[slot])
          ++count;
        return count;
      };
      const int below = alike(-stride);
      const int above = alike(stride);
      if (std::min(below, above) < radius_)
        pass.edges.push_back(
            {slot, stride, below + above < 4 ? -1 : std::max(std::min(below, 2), 4 - above)});
    }
}

void GaussValues::find_blending(Pass& pass, const Vector& averages, const double scale)
{
  const double per_step = pass.cells / scale;
  for (const Run& run : pass.runs)
    centred_blending(run.count, &averages[run.first], run.stride[pass.direction], per_step,
                     &pass.blending[run.first]);
  for (const auto& [slot, s, shift] : pass.edges)
    if (shift >= 0) {
      const double* u = &averages[slot - shift * s];
      pass.blending[slot] = smoothness(u[0], u[s], u[2 * s], u[3 * s], u[4 * s], per_step);
    }
}

GaussValues::Fields GaussValues::spread(Pass& pass, const int point, const Fields& averages) const
{
  const auto kernel =
      std::array{centred_values<2>, centred_values<3>, centred_values<4>}[radius_ - 2];
  Fields result{};
  for (int f = 0; f < 2 && averages[f] != nullptr; ++f) {
    const Vector& u = *averages[f];
    Vector& values = pass.values[f];
    values.resize(u.size());
    for (const Run& run : pass.runs)
      kernel(run.count, &u[run.first], run.stride[pass.direction], centred_[point].data(),
             &pass.blending[run.first], &values[run.first]);
    for (const auto& [slot, stride, shift] : pass.edges) {
      values[slot] = u[slot];
      for (int k = 0; k < 5 && shift >= 0; ++k)
        values[slot] += pass.blending[slot] * one_sided_[point][shift][k] *
                        (u[slot + (k - shift) * stride] - u[slot]);
    }
    result[f] = &values;
  }
  return result;
}

} // namespace weir
