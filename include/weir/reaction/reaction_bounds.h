#pragma once

#include "weir/reaction/mechanism.h"

namespace weir {

/// Finds bounds that the reactions keep: a box of all species' values, on each face of which they
/// do not push outwards, whatever the other species are within it. Interval arithmetic shows that.
///
/// No reaction uses a species up beyond zero, as `RateLaw` sees to. Only a Source can.
class ReactionBounds
{
public:
  ReactionBounds(const std::vector<Reaction>& reactions, std::vector<Quantity*> species,
                 const Cuboid& domain);

  /// Moves the automatic bounds outwards until both the reactions and the transport keep them.
  /// Collective.
  void admit(double t);

  /// Whether a species' lower (0) or upper (1) bound was given, and could not be shown to hold.
  bool is_doubtful(const Index species, const int side) const
  {
    return is_doubtful_[species][side];
  }

private:
  void widen();
  bool holds(Index species, int side, double value);
  double nearest_bound(Index species, int side);
  double farthest_useful(Index species) const;

  const std::vector<Reaction>* reactions_;
  std::vector<Quantity*> species_;
  Cuboid domain_;
  std::vector<Encloser> enclosers_;
  std::vector<std::vector<Gate>> gates_;
  std::vector<std::vector<Index>> changed_by_; ///< By species: the reactions.
  std::vector<Range> box_;                     ///< As it was last seen to hold.
  std::vector<std::array<bool, 2>> is_doubtful_;
};

} // namespace weir
