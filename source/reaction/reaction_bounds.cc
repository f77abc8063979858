#include "weir/reaction/reaction_bounds.h"

#include "weir/base/parallel.h"
#include "weir/formula/search.h"

namespace weir {

namespace {

/// Bounds that push one another outwards more often than this may never stop.
constexpr int most_moves = 8;

double& end_of(Range& range, const int side)
{
  return side == 0 ? range.lower : range.upper;
}

} // namespace

ReactionBounds::ReactionBounds(const std::vector<Reaction>& reactions,
                               std::vector<Quantity*> species, const Cuboid& domain)
    : reactions_(&reactions), species_(std::move(species)), domain_(domain),
      changed_by_(species_.size()), box_(species_.size()), is_doubtful_(species_.size())
{
  for (const Reaction& reaction : reactions) {
    for (const Reaction::Change& change : reaction.changes)
      changed_by_[change.species].push_back(size_of(enclosers_));
    enclosers_.emplace_back(reaction.rate.expression);
  }
}

bool ReactionBounds::holds(const Index species, const int side, const double value)
{
  const Range own = std::exchange(box_[species], {value, value});
  double push = 0;
  double size = 0;
  for (const Index r : changed_by_[species]) {
    const Reaction& reaction = (*reactions_)[r];
    const double factor = outwards[side] * reaction.coefficient_of(species);
    enclosers_[r].set_species(box_);
    Range rates = enclosers_[r](domain_).values;
    for (const Gate& gate : gates_[r])
      if (box_[gate.species].lower <= 0)
        end_of(rates, gate.is_reactant ? 0 : 1) =
            gate.is_reactant ? std::min(rates.lower, 0.0) : std::max(rates.upper, 0.0);
    const double most = factor * (factor > 0 ? rates.upper : rates.lower);
    const bool is_stopped = side == 0 && value == 0 && !reaction.is_source;
    push += is_stopped ? std::min(most, 0.0) : most;
    size += std::isfinite(most) ? std::abs(most) : 0;
  }
  box_[species] = own;
  return push <= 8 * epsilon * size;
}

/// A nonlinear storage is scaled to its bounds, and would lose digits to ones far beyond the data.
double ReactionBounds::farthest_useful(const Index species) const
{
  if (!species_[species]->problem().has_nonlinear_storage)
    return infinity;
  double size = 0;
  for (const Quantity* one : species_)
    size = std::max(
        {size, one->ranges().seen.magnitude(), one->ranges().least_scale / Ranges::counted_share});
  return 10 * size;
}

/// Infinite if there is none within 2^60 times the species' scale.
double ReactionBounds::nearest_bound(const Index species, const int side)
{
  const double way = outwards[side];
  const double failed = end_of(box_[species], side);
  double inner = failed;
  for (int power = -4; power <= 60; ++power) {
    double outer = failed + way * std::ldexp(species_[species]->ranges().scale(), power);
    outer = inner * outer < 0 ? 0 : outer;
    if (!holds(species, side, outer)) {
      inner = outer;
      continue;
    }
    for (int halving = 0; halving < 100; ++halving) {
      const double middle = 0.5 * (inner + outer);
      (holds(species, side, middle) ? outer : inner) = middle;
    }
    const double margin = 1e-12 * std::max(std::abs(outer), std::abs(failed));
    const double simple = simplest_in({outer - margin, outer + margin});
    const double found = holds(species, side, simple) ? simple : outer;
    return std::abs(found) <= farthest_useful(species) ? found : way * infinity;
  }
  return way * infinity;
}

void ReactionBounds::widen()
{
  gates_.clear();
  for (const Reaction& reaction : *reactions_)
    gates_.push_back(gates_of(reaction, positive_species(species_), domain_));
  std::vector<std::array<int, 2>> moves(species_.size());
  for (bool has_moved = true; std::exchange(has_moved, false);)
    for (Index s = 0; s < size_of(species_); ++s)
      for (const int side : {0, 1}) {
        const double bound = end_of(box_[s], side);
        const bool fails = std::isfinite(bound) && !holds(s, side, bound);
        is_doubtful_[s][side] =
            fails && species_[s]->problem().bounds[side].mode == BoundSetting::Mode::given;
        if (!fails || is_doubtful_[s][side])
          continue;
        const double last_resort = outwards[side] * bound < 0 ? 0 : outwards[side] * infinity;
        const double next = ++moves[s][side] <= most_moves ? nearest_bound(s, side) : last_resort;
        end_of(box_[s], side) = next;
        has_moved = true;
      }
}

void ReactionBounds::admit(const double t)
{
  for (;;) {
    bool is_known = true;
    for (Index s = 0; s < size_of(species_); ++s) {
      const Range bounds = species_[s]->ranges().bounds;
      is_known = std::exchange(box_[s], bounds) == bounds && is_known;
    }
    if (is_known)
      return;
    widen();
    for (Index s = 0; s < size_of(species_); ++s) {
      // A rank knows the data of a mesh file only near its own cells.
      species_[s]->bounds().make_room(parallel::hull(box_[s]));
      species_[s]->bounds().admit(t);
    }
    // So that all ranks decide alike whether to go on.
    bool has_moved = false;
    for (Index s = 0; s < size_of(species_); ++s)
      has_moved = has_moved || !(species_[s]->ranges().bounds == box_[s]);
    if (!parallel::any(has_moved))
      return;
    box_[0] = {};
  }
}

} // namespace weir
