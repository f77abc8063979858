#pragma once

#include "weir/formula/program.h"

namespace weir {

/// Ranges for the variables u, x, y, z and t, by number.
using Cuboid = std::array<Range, variable::t + 1>;

/// The cuboid with these positions, and one state and time.
Cuboid cuboid_around(const Point& centre, const Point& width, double u, double t);

/// What interval arithmetic can tell about an expression on a cuboid.
struct Enclosure
{
  /// Holds every value that the expression takes, up to round-off.
  Range values;
  /// The variables along which it may jump within the cuboid.
  Dependence jumps = 0;
  /// The variables along which it may jump or have a kink.
  Dependence kinks = 0;
  /// The variables along which it may hold a pulse or a layer so narrow that samples could miss it.
  Dependence steep = 0;
  /// The variables along which a sine or a cosine in it turns by more than a radian.
  Dependence waves = 0;
  /// Where one jump or kink is known to lie: this variable equals `cut`. -1 if none is known.
  int cut_variable = -1;
  double cut = 0;

  Dependence rough() const { return kinks | steep; }
};

class Encloser
{
public:
  explicit Encloser(const Expression& expression);

  /// With a `caution` of 2, what would be steep if it varied twice as much counts as steep.
  Enclosure operator()(const Cuboid& cuboid, double caution = 1) const;

  /// For an expression that names species, which keep within these ranges until the next call.
  void set_species(const std::vector<Range>& ranges);

private:
  Tape tape_;
  // Of the last call. Neighbouring cuboids share most ranges, and so most of the results.
  mutable std::vector<Enclosure> results_;
  mutable Cuboid cuboid_;
  mutable double caution_ = not_a_number;
};

/// False if no enclosure of the expression is ever rough along these variables.
bool may_be_rough(const Expression& expression, Dependence variables);

/// Calls `visit(i, enclosure)` for each item from `first` up to `end` whose cuboid passes `test`.
/// It tries the hull of many items first, so what passes for an item must pass for any hull of it.
template <typename CuboidOf, typename Test, typename Visit>
void for_each_passing(const Encloser& encloser, const Index first, const Index end,
                      const CuboidOf& cuboid_of, const Test& test, const Visit& visit)
{
  if (first == end)
    return;
  Cuboid hull;
  for (Index i = first; i < end; ++i) {
    const Cuboid cuboid = cuboid_of(i);
    for (Index v = 0; v < size_of(hull); ++v)
      hull[v].include(cuboid[v]);
  }
  const Enclosure enclosure = encloser(hull);
  if (!test(enclosure))
    return;
  if (end - first == 1) {
    visit(first, enclosure);
    return;
  }
  const Index group = (end - first + 7) / 8;
  for (Index i = first; i < end; i += group)
    for_each_passing(encloser, i, std::min(end, i + group), cuboid_of, test, visit);
}

} // namespace weir
