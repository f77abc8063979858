#pragma once

#include "weir/problem/problem.h"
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
  Source(const Balance& balance, const Problem& problem, const Wells& wells, int gauss_points,
         const Range& times, const States& states);

  void cover_seen_states() { steep_states_.cover_seen_states(); }

  int gauss_points() const { return gauss_points_; }
  bool is_zero() const { return formula_.is_zero() && wells_->is_empty(); }
  /// Of `Fluxes::source`.
  Index size() const { return is_zero() ? 0 : mesh_->size() + size_of(wells_->taps()); }
  const Wells& wells() const { return *wells_; }
  const RegionFormula& formula() const { return formula_; }
  const RegionFormula& slope_formula() const { return slope_; }

  void evaluate(double t, const Vector& u, Vector& source) const;
  void slope(double t, const Vector& u, Vector& slope) const;

  /// The part of a slope that limits an explicit step. `GuardedFlux` takes care of steep sinks, and
  /// steep growth is a matter of accuracy.
  double stiffness(const double slope) const
  {
    return slope > 0 || steep_states_.falls_steeply()
               ? std::min(std::abs(slope), steep_states_.gentle_slope())
               : -slope;
  }

  const SteepStates& steep_states() const { return steep_states_; }
  /// The zones of states that are too steep for a step of this size during these times.
  const std::vector<Range>& steep_zones(const Range& times, const double duration)
  {
    return steep_states_.zones(times, 0.5 * least_capacity_ / duration);
  }

private:
  const Mesh* mesh_;
  const Wells* wells_;
  int gauss_points_; ///< At most three: a cell has their cube in 3D.
  RegionFormula formula_;
  RegionFormula slope_;
  SteepStates steep_states_;
  double least_capacity_ = infinity;
};

} // namespace weir
