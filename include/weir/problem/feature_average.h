#pragma once

#include "weir/formula/average.h"
#include "weir/mesh/regions.h"
#include "weir/problem/element_average.h"

namespace weir {

/// Exact averages of a formula in the regions where a jump or a narrow peak is at the time.
class FeatureAverager
{
public:
  FeatureAverager(const Expression& expression, const Regions& regions);

  /// Whether the formula can have such a feature.
  static bool is_needed(const Expression& expression, const Regions& regions);

  /// Replaces the values of those regions in a run.
  void operator()(double t, const Run& run, const double* u, double* values);

  /// Of the averages so far.
  Accuracy accuracy() const { return std::max(averager_.accuracy(), of_elements_.accuracy()); }

private:
  Expression expression_;
  Regions regions_;
  std::vector<std::array<Range, 3>> hulls_;
  Averager averager_;
  ElementAverager of_elements_;
  Encloser encloser_;
};

} // namespace weir
