#pragma once

#include "weir/formula/enclosure.h"

#include <functional>

namespace weir {

/// A part of a variable's range.
struct Stretch
{
  enum class Kind {
    smooth, ///< No jump, no kink, and nothing that a few samples could miss.
    moving, ///< A feature that lies somewhere along the other variables all the way.
    rough,  ///< A sliver around a jump or kink, or what the search could not settle.
  };

  Range range;
  Kind kind = Kind::smooth;
  bool is_constant = false;
};

/// Cuts a cuboid along one variable into stretches, by bisection on enclosures. Unlike sampling,
/// that misses nothing.
struct StretchSearch
{
  const Encloser& encloser;
  int variable;
  /// A sliver is this wide, or a few roundings of the variable.
  double resolution;
  /// If not, a feature that moves with the other variables is rough all the way.
  bool finds_moving = false;

  /// Calls `visit` with the stretches from the lowest up, for as long as it returns true.
  template <typename Visit>
  void operator()(const Cuboid& cuboid, const Visit& visit) const
  {
    run(cuboid, std::cref(visit));
  }

  void run(const Cuboid& cuboid, const std::function<bool(const Stretch&)>& visit) const;
};

} // namespace weir
