#include "weir/space/source/steep_states.h"

#include "weir/formula/calculus.h"
#include "weir/formula/stretches.h"

namespace weir {
namespace {

Expression reaction_of(const Expression& source)
{
  const auto terms = separated(source, on::state);
  if (!terms)
    return source;
  Expression sum = 0;
  for (const Term& term : *terms)
    if (term.inside.depends(on::state))
      sum = sum + term.inside * term.outside;
  return is_affine_in_state(sum) ? 0 : sum;
}

} // namespace

SteepStates::SteepStates(const Expression& source, const Cuboid& domain)
    : reaction_(reaction_of(source)), values_(reaction_), slopes_(state_derivative(reaction_)),
      domain_(domain)
{
}

/// Around the states seen, unless that is done.
void SteepStates::search(const Ranges& ranges)
{
  const Range near = ranges.surroundings();
  const Range& bounds = ranges.bounds;
  if (reaction_.is(0) || (near == searched_ && bounds == bounds_))
    return;
  searched_ = near;
  bounds_ = bounds;
  zones_slope_ = not_a_number;

  Cuboid cuboid = domain_;
  double size = 0;
  for (int k = 0; k <= 32; ++k) {
    const double u = Range{bounds.clamp(near.lower), bounds.clamp(near.upper)}.at(k / 32.0);
    cuboid[variable::u] = {u, u};
    size = std::max(size, values_(cuboid).values.magnitude());
  }
  gentle_slope_ = size > 0 ? 32 * size / std::min(near.width() / 2, bounds.width()) : infinity;
  zones_.clear();
  add_steep(domain_, gentle_slope_, zones_);
  falls_steeply_ = !zones_.empty();
}

std::array<double, 2> SteepStates::followed_slopes(const Ranges& ranges)
{
  search(ranges);
  if (falls_steeply_)
    return {gentle_slope_, gentle_slope_};
  return {gentle_slope_, infinity};
}

bool SteepStates::is_sliver(const Range& zone) const
{
  return zone.width() <= 1e-13 * std::max(searched_.width(), zone.magnitude());
}

void SteepStates::add_jumps(const Cuboid& cuboid, std::vector<Range>& zones) const
{
  StretchSearch{values_, variable::u,
                epsilon * searched_.width()}(cuboid, [&](const Stretch& part) {
    Cuboid there = cuboid;
    there[variable::u] = part.range;
    if (part.kind != Stretch::Kind::rough || (values_(there).jumps & on::state) == 0)
      return true;
    // A search places a jump no better than the round-off of its whole span.
    if (!is_sliver(part.range) && part.range.width() < 1e-12 * cuboid[variable::u].width())
      add_jumps(there, zones);
    else
      zones.push_back(part.range);
    return zones.size() < 256;
  });
}

/// Bisects, all parts at once. A part is steep if its ends and its middle are half as steep as
/// asked, which spares finding the zone's edge exactly.
void SteepStates::add_steep(Cuboid cuboid, const double slope, std::vector<Range>& zones)
{
  const auto fall_on = [&](const Range& part) {
    cuboid[variable::u] = part;
    return -slopes_(cuboid).values.lower;
  };
  const auto is_steep_at = [&](const double u) { return fall_on({u, u}) > slope / 2; };

  // Sinks mostly end at 0, which a step may reach from afar.
  Range all = searched_;
  all.include(0);
  auto& [parts, halves] = undecided_;
  parts.assign(1, {bounds_.clamp(all.lower), bounds_.clamp(all.upper)});
  while (!parts.empty() && slope < infinity) {
    halves.clear();
    for (const Range& part : parts) {
      if (!(fall_on(part) > slope))
        continue;
      const int steep_points = (is_steep_at(part.lower) ? 1 : 0) +
                               (is_steep_at(part.upper) ? 1 : 0) +
                               (is_steep_at(part.middle()) ? 1 : 0);
      const bool gives_up = parts.size() > 128;
      if (steep_points == 3 || is_sliver(part) || (gives_up && steep_points > 0))
        zones.push_back(part);
      else if (!gives_up)
        halves.insert(halves.end(), {{part.lower, part.middle()}, {part.middle(), part.upper}});
    }
    parts.swap(halves);
  }
}

const std::vector<Range>& SteepStates::zones(const Ranges& ranges, const Range& times,
                                             const double harmless)
{
  search(ranges);
  // On a ladder of values, so that the zones seldom change with the step.
  double slope = infinity;
  if (falls_steeply_)
    slope = std::max(gentle_slope_, std::exp2(std::floor(std::log2(harmless))));
  if (slope == zones_slope_ && !reaction_.depends(on::time))
    return zones_;
  zones_slope_ = slope;
  zones_.clear();
  Cuboid cuboid = domain_;
  cuboid[variable::t] = times;
  // One long step can take u far from all states seen, and round-off takes it past a bound.
  const double reach = 1e6 * searched_.width();
  const double margin = 1e-9 * searched_.width();
  cuboid[variable::u] = {std::max(searched_.lower - reach, bounds_.lower - margin),
                         std::min(searched_.upper + reach, bounds_.upper + margin)};
  if (reaction_.may_jump(on::state))
    add_jumps(cuboid, zones_);
  add_steep(cuboid, slope, zones_);

  std::sort(zones_.begin(), zones_.end(),
            [](const Range& a, const Range& b) { return a.lower < b.lower; });
  Index count = 0;
  for (const Range& zone : zones_)
    if (count > 0 && zone.lower <= zones_[count - 1].upper)
      zones_[count - 1].include(zone);
    else
      zones_[count++] = zone;
  zones_.resize(count);
  return zones_;
}

} // namespace weir
