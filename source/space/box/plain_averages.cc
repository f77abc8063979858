#include "weir/space/box/plain_averages.h"

#include "weir/base/parallel.h"
#include "weir/base/polynomial.h"
#include "weir/base/simd.h"
#include "weir/problem/averages.h"

namespace weir {

PlainAverages::PlainAverages(const BoxMesh& mesh, const Expression& capacity) : mesh_(&mesh)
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
        x[d] += offset * cells.width_of(i)[d];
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
            encloser(cuboid_around(cells, i, 0, 0)).jumps != 0)
          centroid[i] = 0;
      }
    if (parallel::any(range_of(cells.runs, centroid).magnitude() > 0)) {
      centroid_[d] = std::move(centroid);
      plain_ = mesh_->zeros();
      has_centroids_ = true;
    }
  }
}

/// The weighted mean is the value at the centroid, so step back along the slope of `guess`.
void PlainAverages::step_back(const Vector& u, const Vector& guess)
{
  std::copy(u.begin(), u.end(), plain_.begin());
  for (int d = 0; d < mesh_->dimension(); ++d) {
    if (centroid_[d].empty())
      continue;
    for (const Run& run : mesh_->cells())
      for (Index i = run.first; i < run.end(); ++i) {
        const Index below = mesh_->is_active(i - run.stride[d]) ? i - run.stride[d] : i;
        const Index above = mesh_->is_active(i + run.stride[d]) ? i + run.stride[d] : i;
        plain_[i] -=
            centroid_[d][i] * (guess[above] - guess[below]) * (below == i || above == i ? 1 : 0.5);
      }
  }
  mesh_->update_halo(plain_);
}

const Vector& PlainAverages::operator()(Vector& u)
{
  mesh_->update_halo(u);
  if (!has_centroids_)
    return u;

  step_back(u, u);
  // The weighted means of two levels differ at second order, which spoils the slopes between them.
  if (mesh_->tree().levels() > 0)
    step_back(u, first_guess_ = plain_);
  return plain_;
}

} // namespace weir
