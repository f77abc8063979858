#include "weir/limiter/resting_states.h"

#include "weir/formula/search.h"

namespace weir {
namespace {

/// The search goes this many doublings of the scale out, as there may be no scale yet.
constexpr int doublings = 96;

struct Search
{
  double from;
  double way;
  double scale;
  double t;
  Vector found;

  double outwards(const int power) const { return from + way * std::ldexp(scale, power); }

  /// Those at the corners and the middle of the cuboid that stay where they are in time.
  void add_roots(const Expression& term, Cuboid cuboid)
  {
    const Encloser encloser(term);
    const auto size_at = [&](const double u) {
      cuboid[variable::u] = {u, u};
      return encloser(cuboid).values.magnitude();
    };
    for (int place = 0; place <= (term.depends(on::position) ? 2 : 0); ++place) {
      const Point x{cuboid[1].at(place / 2.0), cuboid[2].at(place / 2.0),
                    cuboid[3].at(place / 2.0)};
      for (int power = 0; power <= doublings; power += 8) {
        Range range{outwards(power), outwards(power)};
        range.include(power == 0 ? from : outwards(power - 8));
        for (const double root : roots_in_state(term, x, t, range))
          if (!term.depends(on::time) || size_at(root) <= 1e-14 * size_at(from))
            found.push_back(root);
      }
    }
  }

  /// The state from which on a gain is never outwards, at any place or time: the extreme ambient
  /// value of an exchange.
  void add_turning_state(const Expression& gain, Cuboid cuboid)
  {
    const Encloser encloser(way * gain);
    const auto has_turned = [&](const double u) {
      cuboid[variable::u] = {u, u};
      return encloser(cuboid).values.upper <= 0;
    };
    int power = 0;
    while (power <= doublings && !has_turned(outwards(power)))
      ++power;
    if (power > doublings || has_turned(from))
      return;
    double inner = from;
    double outer = outwards(power);
    for (int halving = 0; halving < 200; ++halving) {
      const double middle = 0.5 * (inner + outer);
      (has_turned(middle) ? outer : inner) = middle;
    }
    const double rounding = 4 * epsilon * std::abs(outer);
    found.push_back(simplest_in({outer - rounding, outer + rounding}));
  }
};

} // namespace

Vector resting_states(const Problem& problem, const double from, const double way,
                      const double scale, const double t, const Range& times)
{
  Search search{from, way, scale, t, {0}};
  const auto add_gain = [&](const Expression& gain, const Cuboid& cuboid) {
    if (!gain.depends(on::state))
      return;
    search.add_roots(gain, cuboid);
    search.add_turning_state(gain, cuboid);
  };
  add_gain(problem.source.expression, problem.cuboid(times));
  for (int side = 0; side < size_of(problem.boundary); ++side)
    for (const BoundaryClause& clause : problem.boundary[side])
      add_gain(clause.data.expression, problem.cuboid(times, side));
  for (int d = 0; d < problem.grid.dimension; ++d)
    if (const Expression& flux = problem.flux[d].expression; flux.depends(on::state))
      search.add_roots(problem.velocity[d].expression * Expression::of_variable(variable::u) + flux,
                       problem.cuboid(times));

  Vector& found = search.found;
  found.erase(std::remove_if(found.begin(), found.end(),
                             [&](const double u) { return !(way * u > way * from); }),
              found.end());
  std::sort(found.begin(), found.end(),
            [&](const double a, const double b) { return way * a < way * b; });
  found.erase(std::unique(found.begin(), found.end()), found.end());
  return found;
}

} // namespace weir
