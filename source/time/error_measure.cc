#include "weir/time/error_measure.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

namespace weir {
namespace {

/// The share of the range of u that counts even if nothing changes.
constexpr double floor_share = 0.02;

/// The weight of a change on the scale of the cells.
constexpr double front_weight = 6e4;
/// That weight fades where such a change is less than this share of the whole: that is no front.
constexpr double front_share = 0.01;

/// Raises `found` to the largest sixth difference, scaled to be 1 for a change in a single cell,
/// and to the largest rate where that is above `front`.
WEIR_KERNEL void find_fronts(const Index count, const double* u, const Index s, const double* rates,
                             const double front, std::array<double, 2>& found)
{
  double roughest = found[0];
  double fastest = found[1];
#pragma omp simd reduction(max : roughest, fastest)
  for (Index i = 0; i < count; ++i) {
    const double rough =
        std::abs(u[i] - 0.75 * (u[i - s] + u[i + s]) + 0.3 * (u[i - 2 * s] + u[i + 2 * s]) -
                 0.05 * (u[i - 3 * s] + u[i + 3 * s]));
    const double rate = rates[i];
    roughest = larger(roughest, rough);
    fastest = larger(fastest, rough > front ? rate : 0);
  }
  found = {roughest, fastest};
}

} // namespace

ErrorMeasure::ErrorMeasure(const LowOrderFlux& low_order)
    : low_order_(&low_order), mesh_(&low_order.balance().mesh()), change_(mesh_->zeros())
{
  const Mesh& mesh = *mesh_;
  for (int d = 0; d < mesh.dimension(); ++d)
    for (const Run& run : mesh.cells()) {
      bool continues = false;
      for (Index i = run.first; i < run.end(); ++i) {
        bool is_inner = true;
        for (Index k = -3; k <= 3; ++k)
          is_inner = is_inner && mesh.is_active(i + k * run.stride[d]);
        if (is_inner && !continues)
          inner_[d].push_back({i, 0, run.stride});
        if (is_inner)
          ++inner_[d].back().count;
        continues = is_inner;
      }
    }
}

double ErrorMeasure::relative(const double local_error, const Vector& before, const Vector& after,
                              const double scale, const double small)
{
  Range changes;
  for (const Run& run : mesh_->cells()) {
    add(run.count, &after[run.first], -1, &before[run.first], &change_[run.first]);
    changes.include(range_of(run.count, &change_[run.first]));
  }
  std::array<double, 2> largest{local_error, changes.magnitude()};
  parallel::max(largest.data(), 2);
  const auto [error, change] = largest;
  const double measure = change + floor_share * scale;

  rate_at_fronts_ = 0;
  is_settling_ = change < 1e-4 * scale;
  if (error < small * measure)
    return error / measure;

  mesh_->update_halo(change_);
  std::array<double, 2> found{};
  for (int d = 0; d < mesh_->dimension(); ++d)
    for (const Run& run : inner_[d])
      find_fronts(run.count, &change_[run.first], run.stride[d],
                  &low_order_->convection_rates()[run.first], front_share * measure, found);
  parallel::max(found.data(), 2);
  const double rough = found[0];
  rate_at_fronts_ = found[1];
  const double fade = 1 / (1 + square(front_share * measure / rough));
  return error / (measure + front_weight * fade * rough);
}

} // namespace weir
