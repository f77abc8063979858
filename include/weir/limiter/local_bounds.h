#pragma once

#include "weir/limiter/forcing.h"

namespace weir {

/// Keeps each cell within what its surroundings held, so that no front rings between the global
/// bounds. doc/method.md has the reasoning.
///
/// Each cell carries a floor and a ceiling of the function behind its average. A step moves them by
/// the forcing and spreads them as far as it carries u; that is its envelope. They then close in on
/// the new state, but leave room for a smooth peak. That room cannot add up from step to step, as
/// no ceiling rises without a cause. Everything is collective.
class LocalBounds
{
public:
  LocalBounds(const Problem& problem, Transport& transport);

  /// From the averages of a function that keeps within `range`.
  void start(Vector& values, const Range& range);

  /// After that, for a function that is known. Averages cannot tell a small plateau from a peak.
  void keep_within(const Expression& function, const Vector& values, const Moment& now);

  /// What the contents may end within, for an unlimited step from `before` to `after`.
  const Envelope& for_step(const Step& step, const Ranges& ranges, const Rates& rates,
                           const Vector& before, Vector& after, const Fluxes& transfer);

  /// The same in u, until `carry`.
  const Envelope& reach() const { return spread_; }

  /// Once the last such step has been limited, and has ended at these values.
  void carry(Vector& values);

  /// What the contents of a steady state with these fluxes may lie within.
  const Envelope& for_steady_state(const Moment& now, Vector& contents, const Fluxes& fluxes);

  /// In u. With u itself, it is the state of a run.
  Envelope& carried() { return carried_; }

  Forcing& forcing() { return forcing_; }

private:
  int rings_for(double courant) const;
  Reach reach_downstream(const Step& step, int rings, int all_round);
  void reach_further(const Vector& values, const Reach& downstream, int all_round);
  const Envelope& in_contents(const Ranges& ranges);

  const Mesh* mesh_;
  Transport* transport_;
  bool follows_velocity_; ///< False with a flux, whose waves may run either way.
  Forcing forcing_;
  Envelope carried_;
  Envelope spread_;
  Envelope contents_; ///< The same, for a nonlinear storage.
  Flood flood_;
  Vector own_rings_;
  Vector scratch_;
};

} // namespace weir
