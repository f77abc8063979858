#include "weir/problem/state_mean.h"

#include "weir/base/polynomial.h"
#include "weir/base/simd.h"
#include "weir/formula/calculus.h"
#include "weir/formula/stretches.h"

namespace weir {

namespace {

WEIR_KERNEL void fade_at_jump(const Index count, const double jump, const double* low,
                              const double* high, double* __restrict blending)
{
  for (Index i = 0; i < count; ++i) {
    const double clearance = 2 * larger(low[i] - jump, jump - high[i]);
    const double width = high[i] - low[i];
    blending[i] *= clearance > width ? 1 : clearance > 0 ? clearance / width : 0;
  }
}

} // namespace

StateMean::StateMean(const Expression& expression, const Regions& regions)
{
  if (const auto terms = separated(expression, on::state)) {
    for (const Term& term : *terms) {
      const bool is_constant = term.inside.is_constant();
      products_.push_back(
          {is_constant ? 1 : term.inside,
           RegionFormula(is_constant ? term.inside * term.outside : term.outside, regions, 1),
           {}});
    }
    return;
  }
  whole_.emplace(expression, regions, 1);
  if (may_be_rough(expression, on::state))
    encloser_.emplace(expression);
  regions_ = regions;
}

/// Builds the tables around the states seen, unless they are there.
void StateMean::tabulate(const Ranges& ranges) const
{
  if (ranges == ranges_)
    return;
  // A side without a bound is rounded inwards, so that the table seldom needs to change.
  const Range core = ranges.surroundings();
  const double unit = std::exp2(std::floor(std::log2(ranges.scale()))) / 4;
  const auto& [bounds, seen, unused] = ranges;
  Range valid{std::isfinite(bounds.lower) ? bounds.lower : std::ceil(seen.lower / unit) * unit,
              std::isfinite(bounds.upper) ? bounds.upper : std::floor(seen.upper / unit) * unit};
  valid = valid.empty() ? ranges.admissible() : valid;
  const bool fits = core == core_ && valid == valid_ && bounds == ranges_.bounds;
  ranges_ = ranges;
  core_ = core;
  valid_ = valid;
  for (const Product& product : products_)
    if (!fits && !product.shape.is_constant())
      product.primitive.emplace(product.shape, core, valid, bounds);
}

void StateMean::operator()(const Moment& now, const Run& run, const double* a, const double* b,
                           double* mean) const
{
  if (whole_) {
    by_quadrature(now, run, a, b, mean);
    return;
  }
  tabulate(now.ranges);
  if (products_.empty())
    std::fill_n(mean, run.count, 0);
  Block term;
  Block shape;
  for (const Product& product : products_) {
    double* result = &product == products_.data() ? mean : term.data();
    product.factor.mean(now.t, run, result);
    if (product.primitive) {
      product.primitive->mean(run.count, a, b, shape.data());
      multiply(run.count, result, shape.data(), result);
    }
    if (result != mean)
      add_scaled(run.count, 1, result, mean);
  }
}

double StateMean::gauss_mean(const Moment& now, const Index region, const Range& states) const
{
  const GaussRule& rule = gauss_rule(4);
  double sum = 0;
  for (Index q = 0; q < size_of(rule.points); ++q) {
    const double u = states.at(0.5 + rule.points[q]);
    double value = 0;
    whole_->mean(now, {region, 1, {}}, &u, &value);
    sum += rule.weights[q] * value;
  }
  return sum;
}

void StateMean::by_quadrature(const Moment& now, const Run& run, const double* a, const double* b,
                              double* mean) const
{
  const GaussRule& rule = gauss_rule(4);
  Block u;
  Block values;
  for (Index q = 0; q < size_of(rule.points); ++q) {
    for (Index i = 0; i < run.count; ++i)
      u[i] = a[i] + (0.5 + rule.points[q]) * (b[i] - a[i]);
    whole_->mean(now, run, u.data(), values.data());
    (q == 0 ? assign_scaled : add_scaled)(run.count, rule.weights[q], values.data(), mean);
  }
  if (!encloser_)
    return;

  const auto cuboid_of = [&](const Index i) {
    Cuboid cuboid = cuboid_around(regions_.centre(run.first + i), {}, a[i], now.t);
    cuboid[variable::u].include(b[i]);
    return cuboid;
  };
  const auto integrate_in_stretches = [&](const Index i, const Enclosure&) {
    const double width = std::abs(b[i] - a[i]);
    if (!(width < infinity))
      return;
    double integral = 0;
    StretchSearch{*encloser_, variable::u, 1e-12 * width}(cuboid_of(i), [&](const Stretch& part) {
      integral += part.range.width() * gauss_mean(now, run.first + i, part.range);
      return true;
    });
    mean[i] = integral / width;
  };
  for_each_passing(
      *encloser_, 0, run.count, cuboid_of,
      [](const Enclosure& enclosure) { return (enclosure.rough() & on::state) != 0; },
      integrate_in_stretches);
}

void StateMean::fade_at_jumps(const Ranges& ranges, const Index count, const double* low,
                              const double* high, double* blending) const
{
  tabulate(ranges);
  for (const Product& product : products_) {
    if (!product.primitive)
      continue;
    for (const double jump : product.primitive->jumps())
      if (ranges.bounds.contains(jump))
        fade_at_jump(count, jump, low, high, blending);
  }
}

} // namespace weir
