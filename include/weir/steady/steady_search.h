#pragma once

#include "weir/time/integrator.h"

namespace weir {

/// The default of Time/Steady tolerance for `End = steady`.
inline constexpr double default_steady_tolerance = 1e-8;

/// Finds the steady state that a long run would reach. Everything is collective.
class SteadySearch
{
public:
  SteadySearch() = default;
  SteadySearch(const SteadySearch&) = delete;
  SteadySearch& operator=(const SteadySearch&) = delete;
  virtual ~SteadySearch() = default;

  /// One iteration or step, which leaves u within the bounds. Its report has the reactions' rates
  /// as their extents. Throws if there is no steady state.
  virtual StepReport advance() = 0;

  virtual bool has_converged() const = 0;

  /// As last estimated, relative to the range of u. Infinite if unknown.
  virtual double distance() const = 0;

  /// A quantity's, at the last iterate. Those of the result balance in every cell.
  virtual const Fluxes& fluxes(Index quantity) const = 0;

  virtual void serialise(Archive& archive) = 0;
};

} // namespace weir
