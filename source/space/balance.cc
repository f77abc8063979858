#include "weir/space/balance.h"

#include "weir/base/parallel.h"
#include "weir/base/polynomial.h"
#include "weir/base/simd.h"
#include "weir/formula/enclosure.h"
#include "weir/problem/averages.h"

#include <fmt/format.h>

namespace weir {
namespace {

template <int dim, bool has_source>
WEIR_KERNEL void divergence(const Run& run, const Fluxes& fluxes, const Point& area_per_volume,
                            const double* inverse_capacity, double* __restrict result)
{
  std::array<const double*, dim> lower;
  std::array<const double*, dim> upper;
  for (int d = 0; d < dim; ++d) {
    lower[d] = &fluxes.face[d][run.first];
    upper[d] = lower[d] + run.stride[d];
  }
  const double* source = has_source ? &fluxes.source[run.first] : nullptr;
  for (Index i = 0; i < run.count; ++i) {
    double gain = area_per_volume[0] * (lower[0][i] - upper[0][i]);
    for (int d = 1; d < dim; ++d)
      gain += area_per_volume[d] * (lower[d][i] - upper[d][i]);
    if constexpr (has_source)
      gain += source[i];
    result[i] = gain * inverse_capacity[i];
  }
}

WEIR_KERNEL std::array<double, 2> masses(const Index count, const double* u,
                                         const double* inverse_capacity)
{
  double mass = 0;
  double absolute = 0;
#pragma omp simd reduction(+ : mass, absolute)
  for (Index i = 0; i < count; ++i) {
    const double content = u[i] / inverse_capacity[i];
    mass += content;
    absolute += std::abs(content);
  }
  return {mass, absolute};
}

} // namespace

Balance::Balance(const Mesh& mesh, const Formula& capacity) : mesh_(&mesh)
{
  Vector averages = cell_averages(mesh, capacity, 1, 0);
  parallel::together([&] {
    for (const Run& run : mesh.cells())
      for (Index i = run.first; i < run.end(); ++i) {
        if (averages[i] <= 0)
          throw input_error(capacity.origin,
                            fmt::format("must be positive, but is {:.6g} near {}.", averages[i],
                                        describe(mesh.centre(i), mesh.dimension())));
        averages[i] = 1 / averages[i];
      }
  });
  if (capacity.expression.is_constant()) {
    uniform_.fill(1 / capacity.expression->value);
  } else {
    inverse_capacity_ = std::move(averages);
    find_centroids(capacity.expression);
  }
}

void Balance::find_centroids(const Expression& capacity)
{
  const Regions cells = mesh_->cell_regions();
  const Encloser encloser(capacity);
  for (int d = 0; d < mesh_->dimension(); ++d) {
    if (!capacity.depends(on::coordinate(d)))
      continue;
    // The first moment, by a two-point Gauss rule.
    const double point = gauss_rule(2).points[1];
    const auto across = [&](const double offset) {
      Regions slices = cells;
      slices.width[d] = 0;
      slices.centre = [&](const Index i) {
        Point x = cells.centre(i);
        x[d] += offset * cells.width[d];
        return x;
      };
      return average_over(slices, capacity, 0);
    };
    Vector centroid = across(point);
    const Vector below = across(-point);
    for (const Run& run : cells.runs)
      for (Index i = run.first; i < run.end(); ++i) {
        centroid[i] = point * (centroid[i] - below[i]) / (centroid[i] + below[i]);
        // A cell that an interface cuts holds the value at its centre.
        if (centroid[i] != 0 && capacity.may_jump(on::coordinate(d)) &&
            encloser(cuboid_around(cells.centre(i), cells.width, 0, 0)).jumps != 0)
          centroid[i] = 0;
      }
    if (parallel::any(range_of(cells.runs, centroid).magnitude() > 0)) {
      centroid_[d] = std::move(centroid);
      plain_ = mesh_->zeros();
      has_centroids_ = true;
    }
  }
}

void Balance::change(const Run& run, const Fluxes& fluxes, double* result) const
{
  static constexpr std::array kernels{divergence<1, false>, divergence<2, false>,
                                      divergence<3, false>, divergence<1, true>,
                                      divergence<2, true>,  divergence<3, true>};
  const Point area{mesh_->area_per_volume(0), mesh_->area_per_volume(1), mesh_->area_per_volume(2)};
  kernels[mesh_->dimension() - 1 + (fluxes.source.empty() ? 0 : 3)](run, fluxes, area,
                                                                    inverse_capacity(run), result);
}

void Balance::change(const Fluxes& fluxes, Vector& result) const
{
  for (const Run& run : mesh_->cells())
    change(run, fluxes, &result[run.first]);
}

void Balance::advance(const Run& run, const Vector& u, const double factor, const Fluxes& fluxes,
                      Vector& result) const
{
  alignas(64) Block gain;
  change(run, fluxes, gain.data());
  add(run.count, &u[run.first], factor, gain.data(), &result[run.first]);
}

void Balance::advance(const Vector& u, const double factor, const Fluxes& fluxes,
                      Vector& result) const
{
  for (const Run& run : mesh_->cells())
    advance(run, u, factor, fluxes, result);
}

std::array<double, 2> Balance::local_mass(const Vector& u) const
{
  long double mass = 0;
  double absolute = 0;
  for (const Run& run : mesh_->cells()) {
    const auto [part, absolute_part] = masses(run.count, &u[run.first], inverse_capacity(run));
    mass += part;
    absolute += absolute_part;
  }
  return {static_cast<double>(mass * mesh_->cell_volume()), absolute * mesh_->cell_volume()};
}

double Balance::largest_throughput(const Fluxes& fluxes) const
{
  double largest = 0;
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i)
      for (int d = 0; d < mesh_->dimension(); ++d)
        for (const Index face : {i, i + run.stride[d]})
          largest = larger(largest, mesh_->area_per_volume(d) * inverse_capacity(i) *
                                        std::abs(fluxes.face[d][face]));
  return parallel::max(largest);
}

const Vector& Balance::plain_averages(Vector& u)
{
  mesh_->update_halo(u);
  if (!has_centroids_)
    return u;

  // The weighted mean is the value at the centroid, so step back along the slope.
  std::copy(u.begin(), u.end(), plain_.begin());
  for (int d = 0; d < mesh_->dimension(); ++d) {
    if (centroid_[d].empty())
      continue;
    for (const Run& run : mesh_->cells())
      for (Index i = run.first; i < run.end(); ++i) {
        const Index below = mesh_->is_active(i - run.stride[d]) ? i - run.stride[d] : i;
        const Index above = mesh_->is_active(i + run.stride[d]) ? i + run.stride[d] : i;
        plain_[i] -= centroid_[d][i] * (u[above] - u[below]) * (below == i || above == i ? 1 : 0.5);
      }
  }
  mesh_->update_halo(plain_);
  return plain_;
}

} // namespace weir
