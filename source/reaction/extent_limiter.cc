#include "weir/reaction/extent_limiter.h"

#include "weir/base/parallel.h"

#include <fmt/format.h>

namespace weir {

namespace {

/// After so many turns, every base is brought inside, which leaves nothing for a further turn.
constexpr int gentle_turns = 6;

/// Sweeps over a cell's species that cut by exactly the excess. Later ones cut twice as deep each.
constexpr int exact_cuts = 20;
constexpr int most_cuts = 100;

} // namespace

ExtentLimiter::ExtentLimiter(const std::vector<Reaction>& reactions, const ReactionBounds& bounds)
    : reactions_(&reactions), bounds_(&bounds)
{
}

bool ExtentLimiter::find_suspects(const bool by_bases)
{
  suspects_.clear();
  const Mesh& mesh = members_[0].quantity->mesh();
  for (const Member& member : members_) {
    const Vector& values = by_bases ? *member.base : *member.next;
    for (const Run& run : mesh.cells())
      if (!member.allowed.contains(range_of(run.count, &values[run.first])))
        for (Index i = run.first; i < run.end(); ++i)
          if (!member.allowed.contains(values[i]))
            suspects_.push_back(i);
  }
  std::sort(suspects_.begin(), suspects_.end());
  suspects_.erase(std::unique(suspects_.begin(), suspects_.end()), suspects_.end());
  return parallel::any(!suspects_.empty());
}

/// How far the extents must move a species back: positive above its bounds. Its faces can do the
/// rest.
double ExtentLimiter::excess_of(const Member& member, const Index cell, const bool by_bases)
{
  const double value = by_bases ? member.own_base : (*member.next)[cell];
  if (value > member.allowed.upper && member.own_base > member.allowed.upper)
    return smaller(value, member.own_base) - member.bounds.upper;
  if (value < member.allowed.lower && member.own_base < member.allowed.lower)
    return larger(value, member.own_base) - member.bounds.lower;
  return 0;
}

void ExtentLimiter::cut(const Index reaction, const Index cell, const double share,
                        std::vector<Vector>& extents)
{
  const double removed = share * extents[reaction][cell];
  extents[reaction][cell] -= removed;
  for (const auto& [species, coefficient] : (*reactions_)[reaction].changes) {
    Member& member = members_[member_of_[species]];
    const double change = coefficient * removed * member.quantity->balance().inverse_capacity(cell);
    member.transfer->reacted[cell] -= coefficient * removed;
    member.transfer->source[cell] -= coefficient * removed;
    (*member.next)[cell] -= change;
    member.own_base -= change;
    member.is_changed = true;
  }
}

void ExtentLimiter::mend(const Index cell, const bool by_bases, const Mechanism& mechanism,
                         std::vector<Vector>& extents)
{
  for (Member& member : members_)
    member.own_base = (*member.base)[cell];
  bool has_cut = true;
  for (int sweep = 0; sweep < most_cuts && std::exchange(has_cut, false); ++sweep)
    for (Member& member : members_) {
      const double excess =
          excess_of(member, cell, by_bases) / member.quantity->balance().inverse_capacity(cell);
      if (excess == 0)
        continue;
      const auto push_of = [&](const Mechanism::Term& term) {
        return larger(std::copysign(1.0, excess) * term.coefficient * extents[term.reaction][cell],
                      0);
      };
      double push = 0;
      for (const Mechanism::Term& term : mechanism.terms(member.species))
        push += push_of(term);
      if (push == 0)
        continue;
      const double share =
          smaller(std::ldexp(std::abs(excess) / push, std::max(sweep - exact_cuts, 0)), 1);
      for (const Mechanism::Term& term : mechanism.terms(member.species))
        if (push_of(term) > 0)
          cut(term.reaction, cell, share, extents);
      member.refused[excess > 0 ? 1 : 0] += share * push * member.quantity->mesh().volume(cell);
      has_cut = true;
    }
}

/// A bound that holds takes only the scheme's overshoots, which are a small part of what reacts.
void ExtentLimiter::check_given_bounds(const Step& step) const
{
  for (const Member& member : members_)
    for (const int side : {0, 1}) {
      const Problem& problem = member.quantity->problem();
      if (problem.bounds[side].mode != BoundSetting::Mode::given)
        continue;
      const Mesh& mesh = member.quantity->mesh();
      std::array<double, 3> sums{bounds_->is_doubtful(member.species, side) ? member.refused[side]
                                                                            : 0,
                                 0, member.quantity->local_mass(*member.next)[1]};
      for (const Run& run : mesh.cells())
        for (Index i = run.first; i < run.end(); ++i)
          sums[1] += mesh.volume(i) * std::abs(member.transfer->reacted[i]);
      parallel::sum(sums.data(), 3);
      if (sums[0] > 0.2 * sums[1] + 1e-6 * sums[2])
        throw input_error(
            problem.bounds[side].origin,
            fmt::format("the equation does not keep this bound: the reactions take {} {} {:.8g} "
                        "after t = {:.8g}. "
                        "Enforcing it would clip the true solution. Set it to 'auto' or 'none'.",
                        problem.name, side == 0 ? "below" : "above", problem.bounds[side].value,
                        step.start));
    }
}

bool ExtentLimiter::limit(const Step& step, const Mechanism& mechanism,
                          const std::vector<Candidate>& candidates, std::vector<Vector>& extents)
{
  members_.clear();
  member_of_.clear();
  for (const Candidate& candidate : candidates) {
    const Index species = size_of(member_of_);
    member_of_.push_back(size_of(members_));
    const Ranges ranges = candidate.quantity->ranges();
    if (candidate.quantity->problem().is_reactive())
      members_.push_back(
          {candidate, species, ranges.bounds, with_rounding(ranges.bounds, ranges.scale())});
  }
  int turn = 0;
  for (; !members_.empty() && turn <= gentle_turns && find_suspects(false); ++turn) {
    for (Member& member : members_)
      member.base = &member.limiter->take_base(step, member.quantity->content(), *member.transfer);
    const bool by_bases = turn == gentle_turns;
    if (by_bases)
      find_suspects(true);
    for (const Index cell : suspects_)
      mend(cell, by_bases, mechanism, extents);
    Vector changed;
    for (Member& member : members_)
      changed.push_back(std::exchange(member.is_changed, false) ? 1 : 0);
    parallel::max(changed.data(), size_of(changed));
    for (Index k = 0; k < size_of(members_); ++k)
      if (const Member& member = members_[k]; changed[k] > 0)
        member.limiter->limit(step, member.quantity->content(), *member.envelope, *member.transfer,
                              *member.next);
    if (range_of(size_of(changed), changed.data()).upper == 0)
      turn = std::max(turn, gentle_turns);
  }
  if (turn > 0)
    check_given_bounds(step);
  return turn > 0;
}

} // namespace weir
