#include "weir/time/error_measure.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

namespace weir {
namespace {

/// The share of the range of u that counts as change even if there is none. Without it, the steps
/// would shrink without end towards a kink in time, and follow what the solves leave over.
constexpr double least_change = 0.02;
/// About what an embedded estimate overstates its step's error by. A sharp one gets that much room.
constexpr double pessimism = 5;
/// A decaying mode gathers the errors of about 10 steps of second order. With this share of the
/// range for each, that is `pessimism` times the tolerance. Their number goes with the cube root.
constexpr double fading_share = 0.5;
/// Of the mesh's error, what the step's may be: the mesh is then still what limits the accuracy.
constexpr double mesh_share = 0.5;
/// A cell is at a front if the rough part of its change is more than this share of the largest.
constexpr double front_share = 0.003;

struct Roughness
{
  double sum = 0;
  double rate_at_fronts = 0;
};

/// The difference of order 2r over 4^r keeps sin(theta/2)^2r of a wave with theta radians a cell:
/// all of a sawtooth, and next to nothing of what the mesh resolves.
template <int r>
WEIR_KERNEL void add_roughness(const Index count, const double* u, const Index stride,
                               const double* rates, const double front, Roughness& found)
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
  found = {found.sum + sum, fastest};
}

} // namespace

ErrorMeasure::ErrorMeasure(const LowOrderFlux& low_order, const int radius)
    : low_order_(&low_order), mesh_(&low_order.balance().mesh()), radius_(std::max(radius, 3)),
      change_(mesh_->zeros())
{
  const Mesh& mesh = *mesh_;
  const auto depth = [&](const Index cell, const Index step, const int most) {
    int count = 0;
    while (count < most && mesh.is_active(cell + (count + 1) * step))
      ++count;
    return count;
  };
  for (int d = 0; d < mesh.dimension(); ++d)
    for (const Run& run : mesh.cells()) {
      const Index stride = run.stride[d];
      bool continues = false;
      for (Index i = run.first; i < run.end(); ++i) {
        const bool is_inner =
            depth(i, stride, radius_) == radius_ && depth(i, -stride, radius_) == radius_;
        if (is_inner && !continues)
          inner_[d].push_back({i, 0, run.stride});
        if (is_inner)
          ++inner_[d].back().count;
        continues = is_inner;
        for (const Index inward : {stride, -stride})
          if (!mesh.is_active(i - inward) && depth(i, inward, 4) == 4)
            edges_.push_back({i, inward});
      }
    }
}

ErrorMeasure::Verdict ErrorMeasure::operator()(const Kind kind, const ErrorSizes& local,
                                               const Vector& before, const Vector& after,
                                               const Fluxes& transfer, const double scale,
                                               const double tolerance)
{
  Range changes;
  for (const Run& run : mesh_->cells()) {
    add(run.count, &after[run.first], -1, &before[run.first], &change_[run.first]);
    changes.include(range_of(run.count, &change_[run.first]));
  }
  std::array<double, 2> largest{std::isfinite(local.sum) ? local.largest : infinity,
                                changes.magnitude()};
  parallel::max(largest.data(), 2);
  const double measure = largest[1] + least_change * scale;
  const double allowed =
      kind == Kind::embedded ? measure
      : kind == Kind::sharp
          ? pessimism * largest[1] + least_change * scale
          : std::max(fading_share * std::sqrt(tolerance / default_tolerance) * scale, measure);
  Verdict verdict{largest[0] / (tolerance * allowed), largest[1] / scale};
  if (verdict.error < 0.01 || verdict.error == infinity)
    return verdict;

  // The mesh errs in what the faces carry, not in what a source adds.
  if (!transfer.source.empty())
    for (const Run& run : mesh_->cells())
      for (Index i = run.first; i < run.end(); ++i)
        change_[i] -= transfer.source[i] * low_order_->balance().inverse_capacity(i);
  mesh_->update_halo(change_);
  const auto kernel = std::array{add_roughness<3>, add_roughness<4>, add_roughness<5>}[radius_ - 3];
  Roughness found;
  for (int d = 0; d < mesh_->dimension(); ++d)
    for (const Run& run : inner_[d])
      kernel(run.count, &change_[run.first], run.stride[d],
             &low_order_->convection_rates()[run.first], front_share * measure, found);
  // The closure at a boundary is of fourth order.
  for (const auto& [cell, s] : edges_) {
    const double* u = &change_[cell];
    found.sum += std::abs(u[0] + u[4 * s] - 4 * (u[s] + u[3 * s]) + 6 * u[2 * s]) / 16;
  }
  std::array<double, 2> sums{local.sum, found.sum};
  parallel::sum(sums.data(), 2);
  verdict.error =
      smaller(sums[0] / (mesh_share * tolerance / default_tolerance * sums[1]), verdict.error);
  verdict.rate_at_fronts = parallel::max(found.rate_at_fronts);
  return verdict;
}

} // namespace weir
