#pragma once

#include "weir/formula/enclosure.h"
#include "weir/problem/ranges.h"

namespace weir {

/// The states at which a source jumps, or falls so steeply that no step could follow it, as
/// -sqrt(u) does at 0. They make up a few narrow zones.
class SteepStates
{
public:
  /// `domain` has the places and times of the run.
  SteepStates(const Expression& source, const Cuboid& domain);

  /// The most of a slope that limits an explicit step, for a source that rises and for one that
  /// falls. `SinkGuard` takes care of a steeper sink, and steeper growth is a matter of accuracy.
  std::array<double, 2> followed_slopes(const Ranges& ranges);
  /// From the lowest, during `times`. A slope up to `harmless` counts as gentle too. Valid until
  /// the next call.
  const std::vector<Range>& zones(const Ranges& ranges, const Range& times, double harmless);
  /// Whether a zone is no more than the round-off around a jump.
  bool is_sliver(const Range& zone) const;

private:
  void search(const Ranges& ranges);
  void add_jumps(const Cuboid& cuboid, std::vector<Range>& zones) const;
  void add_steep(Cuboid cuboid, double slope, std::vector<Range>& zones);

  Expression reaction_; ///< The terms that depend on u.
  Encloser values_;
  Encloser slopes_;
  Cuboid domain_;
  Range searched_;
  Range bounds_;
  /// A slope up to this is the source's own time scale, which steps must follow. It is 32 times
  /// the source's size over the range of u, so the zones fill a 32nd of that range at most.
  double gentle_slope_ = infinity;
  bool falls_steeply_ = false;

  std::vector<Range> zones_;
  double zones_slope_ = not_a_number;
  std::array<std::vector<Range>, 2> undecided_;
};

} // namespace weir
