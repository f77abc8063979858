#pragma once

#include "weir/base/step.h"
#include "weir/problem/region_formula.h"
#include "weir/space/balance.h"
#include "weir/space/source/steep_states.h"
#include "weir/space/source/wells.h"

namespace weir {

/// The source at first order in u: its mean over each cell at the cell's value, and the wells.
class Source
{
public:
  /// Collective.
  Source(const Balance& balance, const Problem& problem, const Supply& supply, int gauss_points,
         const Range& times);

  int gauss_points() const { return gauss_points_; }
  /// Whether reactions add to it.
  bool is_reactive() const { return is_reactive_; }
  bool is_zero() const
  {
    return formula_.is_zero() && supply().is_empty() && !is_reactive_ && !has_release_;
  }
  /// Whether the fluid's storage adds to it.
  bool has_release() const { return has_release_; }
  const Supply& supply() const { return wells_.supply(); }
  const Wells& wells() const { return wells_; }
  const RegionFormula& formula() const { return formula_; }
  const RegionFormula& slope_formula() const { return slope_; }
  SteepStates& steep_states() { return steep_states_; }

  /// Sets the formula's part, to which `wells().add_source` adds.
  void evaluate(const Moment& now, const Vector& u, Fluxes& fluxes) const;
  void slope(const Moment& now, const Vector& u, Vector& slope) const;
  /// The zones of states that are too steep for a step.
  const std::vector<Range>& steep_zones(const Ranges& ranges, const Step& step);

  // At high order.
  /// The formula at one Gauss point of some cells, which have these averages and states there.
  void at_point(int point, const Moment& now, const Run& run, const double* averages, Block& states,
                Block& values) const;
  /// Completes the Gauss sums of those in `fluxes`.
  void complete(const Moment& now, const Vector& u, Fluxes& fluxes) const;

private:
  const Mesh* mesh_;
  Wells wells_;
  bool is_reactive_;
  bool has_release_;
  int gauss_points_;
  RegionFormula formula_;
  RegionFormula slope_;
  bool has_restricted_states_;
  SteepStates steep_states_;
  double least_capacity_ = infinity;
};

} // namespace weir
