#include "weir/time/error_measure.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

namespace weir {
namespace {

/// The share of the range of u that counts even if nothing changes.
constexpr double floor_share = 0.02;

/// The weight of a change on the scale of the cells.
constexpr double front_weight = 3e4;

/// The largest sixth difference, scaled to be 1 for a change in a single cell.
WEIR_KERNEL double roughness(const Index count, const double* u, const Index s)
{
  double largest = 0;
#pragma omp simd reduction(max : largest)
  for (Index i = 0; i < count; ++i)
    largest = larger(largest, std::abs(u[i] - 0.75 * (u[i - s] + u[i + s]) +
                                       0.3 * (u[i - 2 * s] + u[i + 2 * s]) -
                                       0.05 * (u[i - 3 * s] + u[i + 3 * s])));
  return largest;
}

} // namespace

ErrorMeasure::ErrorMeasure(const Mesh& mesh) : mesh_(&mesh), change_(mesh.zeros())
{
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
  if (error < small * measure)
    return error / measure;

  mesh_->update_halo(change_);
  double rough = 0;
  for (int d = 0; d < mesh_->dimension(); ++d)
    for (const Run& run : inner_[d])
      rough = std::max(rough, roughness(run.count, &change_[run.first], run.stride[d]));
  return error / (measure + front_weight * parallel::max(rough));
}

} // namespace weir
