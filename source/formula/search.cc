#include "weir/formula/search.h"

#include <fmt/format.h>
#include <queue>

namespace weir {
namespace {

/// Cuboids that a search may look at.
constexpr int cuboid_budget = 2000;

double attained_extreme(const Program& program, const Encloser& encloser, const Cuboid& whole,
                        const Dependence variables, const double direction)
{
  struct Candidate
  {
    double promise;
    int depth;
    Cuboid cuboid;

    /// Of equals the deepest, so that the search reaches a plateau before it widens.
    bool operator<(const Candidate& other) const
    {
      return std::pair(promise, depth) < std::pair(other.promise, other.depth);
    }
  };
  std::priority_queue<Candidate> queue;
  double best = -infinity;
  Cuboid best_cuboid = whole;
  const auto centre_of = [](const Cuboid& c) {
    return Arguments{0, {c[1].middle(), c[2].middle(), c[3].middle()}, c[variable::t].middle()};
  };
  const auto consider = [&](const Cuboid& cuboid, const int depth) {
    if (const double value = direction * program(centre_of(cuboid));
        value > best && value < infinity) {
      best = value;
      best_cuboid = cuboid;
    }
    // Beyond this depth, a cuboid is a rounding around a value that has no extent.
    const Range range = encloser(cuboid).values;
    if (depth < 44)
      queue.push({direction > 0 ? range.upper : -range.lower, depth, cuboid});
  };

  consider(whole, 0);
  for (int spent = 0; spent < cuboid_budget && !queue.empty() && queue.top().promise > best;
       ++spent) {
    const Candidate parent = queue.top();
    queue.pop();
    std::vector<Cuboid> children{parent.cuboid};
    for (int v = variable::x; v <= variable::t; ++v)
      if ((variables & on::variable_number(v)) != 0 && whole[v].width() > 0)
        for (Index k = 0, count = size_of(children); k < count; ++k) {
          children.push_back(children[k]);
          children[k][v].upper = children.back()[v].lower = parent.cuboid[v].middle();
        }
    for (Index k = 0; k < size_of(children) && children.size() > 1; ++k)
      consider(children[k], parent.depth + 1);
  }
  for (const Cuboid& limits : {best_cuboid, whole})
    if (const double value =
            direction * refine_extremum(program, limits, centre_of(best_cuboid), direction);
        value > best && value < infinity)
      best = value;
  return direction * best;
}

} // namespace

double refine_extremum(const Program& program, const Cuboid& limits, Arguments start,
                       const double direction)
{
  const auto coordinate = [](Arguments& at, const int v) -> double& {
    return v == variable::t ? at.t : at.x[v - variable::x];
  };
  double best = program(start);
  double step = 0.25;
  for (int round = 0; round < 400 && step > 1e-15; ++round) {
    bool moved = false;
    for (int v = variable::x; v <= variable::t; ++v)
      for (const double way : {-step, step}) {
        Arguments trial = start;
        coordinate(trial, v) = limits[v].clamp(coordinate(start, v) + way * limits[v].width());
        if (coordinate(trial, v) == coordinate(start, v))
          continue;
        const double value = program(trial);
        if (std::isfinite(value) && !(direction * value <= direction * best)) {
          best = value;
          start = trial;
          moved = true;
        }
      }
    step *= moved ? 1 : 0.25;
  }
  return best;
}

Range attained_range(const Expression& expression, const Cuboid& cuboid)
{
  const Program program(expression);
  const Encloser encloser(expression);
  return {attained_extreme(program, encloser, cuboid, expression->depends, -1),
          attained_extreme(program, encloser, cuboid, expression->depends, 1)};
}

Vector roots_in_state(const Expression& expression, const Point& x, const double t,
                      const Range& range)
{
  const Encloser encloser(expression);
  Cuboid cuboid = cuboid_around(x, {}, 0, t);
  std::vector<Range> parts{range};
  // Around a double root, overestimation keeps ever more parts alive.
  for (int level = 0; level < 50 && size_of(parts) < cuboid_budget / 4; ++level)
    for (const Range& part : std::exchange(parts, {}))
      for (const Range& half : {Range{part.lower, part.middle()}, {part.middle(), part.upper}}) {
        cuboid[variable::u] = half;
        const Range values = encloser(cuboid).values;
        if (values.contains(0) && values.width() > 0)
          parts.push_back(half);
      }

  Vector roots;
  Range cluster;
  for (Index k = 0; k < size_of(parts); ++k) {
    cluster.include(parts[k]);
    if (k + 1 < size_of(parts) && parts[k + 1].lower == cluster.upper)
      continue;
    const double rounding = 4 * epsilon * cluster.magnitude();
    roots.push_back(simplest_in({cluster.lower - rounding, cluster.upper + rounding}));
    if (cluster.width() > 16 * rounding) {
      const Program size(expression * expression);
      double root = cluster.middle();
      for (double step = cluster.width() / 4; step > rounding / 8 + 1e-30 * range.width();
           step /= 2)
        for (const double trial : {root - step, root + step})
          root = size({trial, x, t}) < size({root, x, t}) ? trial : root;
      if (size({root, x, t}) < size({roots.back(), x, t}))
        roots.back() = root;
    }
    cluster = {};
  }
  return roots;
}

double simplest_in(const Range& range)
{
  if (range.contains(0))
    return 0;
  for (int digits = 1; digits < 17; ++digits)
    if (const double rounded =
            std::strtod(fmt::format("{:.{}g}", range.middle(), digits).c_str(), nullptr);
        range.contains(rounded))
      return rounded;
  return range.middle();
}

} // namespace weir
