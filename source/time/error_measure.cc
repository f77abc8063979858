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

} // namespace

ErrorMeasure::ErrorMeasure(const Quantity& quantity)
    : quantity_(&quantity), mesh_(&quantity.mesh()), change_(mesh_->zeros())
{
}

ErrorMeasure::Verdict ErrorMeasure::operator()(const Kind kind, const ErrorSizes& local,
                                               const Attempt& attempt, const double scale,
                                               const double tolerance)
{
  const auto& [before, after, transfer, carried] = attempt;
  Range changes;
  for (const Run& run : mesh_->cells()) {
    add(run.count, &after[run.first], -1, &before[run.first], &change_[run.first]);
    changes.include(range_of(run.count, &change_[run.first]));
  }
  std::array<double, 2> largest{local.largest, changes.magnitude()};
  if (!std::isfinite(local.sum))
    largest[0] = infinity;
  parallel::max(largest.data(), 2);
  const double measure = largest[1] + least_change * scale;
  const double allowed =
      kind == Kind::embedded ? measure
      : kind == Kind::sharp
          ? pessimism * largest[1] + least_change * scale
          : std::max(fading_share * std::sqrt(tolerance / default_tolerance) * scale, measure);
  Verdict verdict{largest[0] / (tolerance * allowed), largest[1] / scale, 0, largest[0] / scale};
  if (verdict.error < 0.01 || verdict.error == infinity)
    return verdict;

  const auto roughness = [&] {
    return quantity_->high_order().roughness(quantity_->ranges(), change_,
                                             quantity_->transport().convection_rates(),
                                             front_share * measure);
  };
  Roughness found = roughness();
  std::array<double, 3> sums{local.sum, found.sum, found.sum};
  // The mesh errs in what the faces carry, not in what a source adds; nor where they carry that
  // away. Reactions pass on the errors in what is carried to them.
  if (!transfer.source.empty()) {
    for (const Run& run : mesh_->cells())
      for (Index i = run.first; i < run.end(); ++i)
        change_[i] -=
            (transfer.source[i] - (transfer.reacted.empty() ? 0 : carried * transfer.reacted[i])) *
            quantity_->balance().inverse_capacity(i);
    found = roughness();
    sums[2] = found.sum;
  }
  parallel::sum(sums.data(), 3);
  verdict.error =
      smaller(sums[0] / (mesh_share * tolerance / default_tolerance * std::min(sums[1], sums[2])),
              verdict.error);
  verdict.rate_at_fronts = parallel::max(found.rate_at_fronts);
  return verdict;
}

} // namespace weir
