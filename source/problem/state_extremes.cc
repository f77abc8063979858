#include "weir/problem/state_extremes.h"

#include "weir/base/simd.h"
#include "weir/formula/calculus.h"
#include "weir/problem/averages.h"

namespace weir {
namespace {

/// Narrows `bracket` around a maximum of `direction` times the program. Sampling, unlike a search
/// by thirds, also finds a maximum at a jump or on a plateau.
double zoom_in(const Program& program, Range bracket, double best, const double direction)
{
  const int samples = 8;
  for (int round = 0; round < 24; ++round) {
    for (int k = 0; k <= samples; ++k)
      if (const double u = bracket.at(1.0 * k / samples);
          direction * program({u}) > direction * program({best}))
        best = u;
    bracket = {best - bracket.width() / samples, best + bracket.width() / samples};
  }
  return best;
}

WEIR_KERNEL void order(const Index count, double* low, double* high)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    const double a = low[i];
    const double b = high[i];
    low[i] = smaller(a, b);
    high[i] = larger(a, b);
  }
}

WEIR_KERNEL void include_if_between(const Index count, const double u, const double value,
                                    const double* lower, const double* upper, double* low,
                                    double* high)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    const double current = low[i];
    const double candidate = larger(lower[i] - u, u - upper[i]) <= 0 ? value : current;
    low[i] = smaller(current, candidate);
    high[i] = larger(high[i], candidate);
  }
}

} // namespace

StateExtremes::StateExtremes(const Expression& expression, const Regions& regions)
    : depends_on_state_(expression.depends(on::state)), jumps_(expression.may_jump(on::state))
{
  if (const auto terms = separated(expression, on::state)) {
    for (const Term& term : *terms)
      products_.push_back(
          {RegionFormula(term.inside, regions, 1), RegionFormula(term.outside, regions, 1), {}});
  } else {
    encloser_.emplace(expression);
    regions_ = regions;
  }
}

/// Around the states seen, unless they are known.
void StateExtremes::find_turning_points(const Ranges& ranges) const
{
  if (std::exchange(ranges_, ranges) == ranges)
    return;
  // One long step can reach a bound, unless that is too far away to be sampled with the rest.
  Range wanted = ranges.surroundings();
  const double reach = 64 * wanted.width();
  for (const double bound : {ranges.bounds.lower, ranges.bounds.upper})
    if (std::abs(bound - wanted.middle()) < reach)
      wanted.include(bound);
  if (wanted == covered_)
    return;
  covered_ = wanted;

  const int samples = 8192;
  const double spacing = covered_.width() / samples;
  for (const Product& product : products_) {
    product.turning_points.clear();
    if (is_affine_in_state(product.shape.expression()))
      continue;
    const Program shape(product.shape.expression());
    double before = not_a_number;
    double value = not_a_number;
    for (int k = 0; k <= samples; ++k) {
      const double u = covered_.lower + (k - 1) * spacing;
      const double after = shape({u + spacing});
      for (const double way : {-1, 1})
        if (way * value > way * before && way * value >= way * after) {
          const double turn = zoom_in(shape, {u - spacing, u + spacing}, u, way);
          if (std::isfinite(shape({turn})) || ranges.bounds.contains(turn))
            product.turning_points.push_back({turn, shape({turn})});
        }
      before = std::exchange(value, after);
    }
  }
}

/// Halves the states where overestimation makes a denominator seem to pass zero.
Range StateExtremes::enclose(const Cuboid& cuboid, const int halvings_left) const
{
  Range range = (*encloser_)(cuboid).values;
  if (std::isfinite(range.width()) || halvings_left == 0)
    return range;
  Cuboid below = cuboid;
  Cuboid above = cuboid;
  below[variable::u].upper = above[variable::u].lower = cuboid[variable::u].middle();
  range = enclose(below, halvings_left - 1);
  range.include(enclose(above, halvings_left - 1));
  return range;
}

/// Cuts the interval at fixed places, which keeps the result tight and continuous in its ends.
Range StateExtremes::enclose_piecewise(const double t, const Index region,
                                       const Range& interval) const
{
  const int pieces = jumps_ ? 16 : 128;
  Cuboid cuboid = cuboid_around(regions_, region, 0, t);
  const auto piece_of = [&](const double u) {
    return static_cast<int>(
        Range{0, pieces - 1.0}.clamp(pieces * (u - covered_.lower) / covered_.width()));
  };
  if (!std::isfinite(interval.lower + interval.upper))
    return Range::everything();
  Range range;
  const int first = piece_of(interval.lower);
  const int last = piece_of(interval.upper);
  for (int k = first; k <= last; ++k) {
    cuboid[variable::u] = {k == first ? interval.lower : covered_.at(1.0 * k / pieces),
                           k == last ? interval.upper : covered_.at((k + 1.0) / pieces)};
    range.include(enclose(cuboid, 6));
  }
  return range;
}

void StateExtremes::shape_range(const Moment& now, const Product& product, const Run& run,
                                const double* lower, const double* upper, double* low, double* high)
{
  product.shape.mean(now, run, lower, low);
  product.shape.mean(now, run, upper, high);
  if (!product.shape.expression().is_constant())
    order(run.count, low, high);
  if (product.turning_points.empty())
    return;
  const Range reach{range_of(run.count, lower).lower, range_of(run.count, upper).upper};
  for (const TurningPoint& turn : product.turning_points)
    if (reach.contains(turn.u))
      include_if_between(run.count, turn.u, turn.value, lower, upper, low, high);
}

void StateExtremes::operator()(const Moment& now, const Run& run, const double* lower,
                               const double* upper, double* smallest, double* largest) const
{
  find_turning_points(now.ranges);
  if (!jumps_) {
    over_intervals(now, run, lower, upper, smallest, largest);
    return;
  }
  // A little further, as a kink may lie on a bound, and states pass that by round-off.
  const Range all = now.ranges.admissible();
  const double margin = 1e-6 * now.ranges.scale();
  Block low;
  Block high;
  for (Index i = 0; i < run.count; ++i) {
    low[i] = smaller(lower[i], all.lower - margin);
    high[i] = larger(upper[i], all.upper + margin);
  }
  over_intervals(now, run, low.data(), high.data(), smallest, largest);
}

void StateExtremes::over_intervals(const Moment& now, const Run& run, const double* lower,
                                   const double* upper, double* smallest, double* largest) const
{
  if (encloser_) {
    for (Index i = 0; i < run.count; ++i) {
      Range range = enclose_piecewise(now.t, run.first + i, {lower[i], upper[i]});
      if (!std::isfinite(range.width()))
        range = enclose_piecewise(
            now.t, run.first + i,
            {now.ranges.bounds.clamp(lower[i]), now.ranges.bounds.clamp(upper[i])});
      smallest[i] = range.lower;
      largest[i] = range.upper;
    }
    return;
  }

  if (products_.size() == 1 && products_[0].factor.expression().is(1)) {
    shape_range(now, products_[0], run, lower, upper, smallest, largest);
    return;
  }
  std::fill_n(smallest, run.count, 0);
  std::fill_n(largest, run.count, 0);
  Block low;
  Block high;
  Block factor;
  for (const Product& product : products_) {
    shape_range(now, product, run, lower, upper, low.data(), high.data());
    product.factor.mean(now.t, run, factor.data());
    add_interval_product(run.count, factor.data(), low.data(), high.data(), smallest, largest);
  }
}

} // namespace weir
