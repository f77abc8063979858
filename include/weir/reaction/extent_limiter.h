#pragma once

#include "weir/limiter/limiter.h"
#include "weir/reaction/reaction_bounds.h"

namespace weir {

/// Limits each reaction's extent in a cell like a flux through a face: it takes from some species
/// and gives to others, so any cut keeps all that the reactions conserve.
///
/// Each species' own limiter holds the reactions fixed, and corrects towards the low-order step
/// plus those. Where that *base* is outside the bounds too, the extents that push the species out
/// are cut by just enough. The two take turns. Without extents, every base is inside, so this ends.
class ExtentLimiter
{
public:
  /// One species' step, which its own limiter has seen.
  struct Candidate
  {
    Quantity* quantity;
    Limiter* limiter;
    const Envelope* envelope;
    Fluxes* transfer;
    Vector* next;
  };

  ExtentLimiter(const std::vector<Reaction>& reactions, const ReactionBounds& bounds);

  /// `extents` are by reaction and slot. Returns whether it changed anything. Throws if the
  /// reactions break a bound that was given. Collective.
  bool limit(const Step& step, const Mechanism& mechanism, const std::vector<Candidate>& candidates,
             std::vector<Vector>& extents);

private:
  /// A species that reacts.
  struct Member : Candidate
  {
    Index species;
    Range bounds;
    Range allowed; ///< With their round-off.
    const Vector* base = nullptr;
    double own_base = 0; ///< In the cell at hand.
    bool is_changed = false;
    std::array<double, 2> refused{}; ///< By side: the amount that was cut for its sake.
  };

  bool find_suspects(bool by_bases);
  static double excess_of(const Member& member, Index cell, bool by_bases);
  void mend(Index cell, bool by_bases, const Mechanism& mechanism, std::vector<Vector>& extents);
  void cut(Index reaction, Index cell, double share, std::vector<Vector>& extents);
  void check_given_bounds(const Step& step) const;

  const std::vector<Reaction>* reactions_;
  const ReactionBounds* bounds_;
  std::vector<Member> members_;
  std::vector<Index> member_of_; ///< By species.
  std::vector<Index> suspects_;
};

} // namespace weir
