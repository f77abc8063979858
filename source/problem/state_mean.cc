#include "weir/problem/state_mean.h"

#include "weir/base/polynomial.h"
#include "weir/base/simd.h"
#include "weir/formula/calculus.h"
#include "weir/formula/stretches.h"

namespace weir {

StateMean::StateMean(const Expression& expression, const Regions& regions, const States& states)
    : states_(&states)
{
  if (const auto terms = separated(expression, on::state)) {
    for (const Term& term : *terms) {
      const bool is_constant = term.inside.is_constant();
      products_.push_back({is_constant ? 1 : term.inside,
                           RegionFormula(is_constant ? term.inside * term.outside : term.outside,
                                         regions, 1, states),
                           {}});
    }
    return;
  }
  whole_.emplace(expression, regions, 1, states);
  if (may_be_rough(expression, on::state))
    encloser_.emplace(expression);
  regions_ = regions;
}

void StateMean::cover_seen_states()
{
  // A side without a bound is rounded inwards, so that the table seldom needs to change.
  const Range core = states_->surroundings();
  const double unit = std::exp2(std::floor(std::log2(states_->scale()))) / 4;
  const Range& bounds = states_->bounds;
  const Range& seen = states_->seen;
  Range valid{std::isfinite(bounds.lower) ? bounds.lower : std::ceil(seen.lower / unit) * unit,
              std::isfinite(bounds.upper) ? bounds.upper : std::floor(seen.upper / unit) * unit};
  valid = valid.empty() ? states_->admissible() : valid;
  if (core == core_ && valid == valid_ && bounds == bounds_)
    return;
  core_ = core;
  valid_ = valid;
  bounds_ = bounds;
  for (Product& product : products_)
    if (!product.shape.is_constant())
      product.primitive.emplace(product.shape, core, valid, bounds);
}

void StateMean::operator()(const double t, const Run& run, const double* a, const double* b,
                           double* mean) const
{
  if (whole_) {
    by_quadrature(t, run, a, b, mean);
    return;
  }
  if (products_.empty())
    std::fill_n(mean, run.count, 0);
  Block term;
  Block shape;
  for (const Product& product : products_) {
    double* result = &product == products_.data() ? mean : term.data();
    product.factor.mean(t, run, nullptr, result);
    if (product.primitive) {
      product.primitive->mean(run.count, a, b, shape.data());
      multiply(run.count, result, shape.data(), result);
    }
    if (result != mean)
      add_scaled(run.count, 1, result, mean);
  }
}

double StateMean::gauss_mean(const double t, const Index region, const Range& states) const
{
  const GaussRule& rule = gauss_rule(4);
  double sum = 0;
  for (Index q = 0; q < size_of(rule.points); ++q) {
    const double u = states.at(0.5 + rule.points[q]);
    double value = 0;
    whole_->mean(t, {region, 1, {}}, &u, &value);
    sum += rule.weights[q] * value;
  }
  return sum;
}

void StateMean::by_quadrature(const double t, const Run& run, const double* a, const double* b,
                              double* mean) const
{
  const GaussRule& rule = gauss_rule(4);
  Block u;
  Block values;
  for (Index q = 0; q < size_of(rule.points); ++q) {
    for (Index i = 0; i < run.count; ++i)
      u[i] = a[i] + (0.5 + rule.points[q]) * (b[i] - a[i]);
    whole_->mean(t, run, u.data(), values.data());
    (q == 0 ? assign_scaled : add_scaled)(run.count, rule.weights[q], values.data(), mean);
  }
  if (!encloser_)
    return;

  const auto cuboid_of = [&](const Index i) {
    Cuboid cuboid = cuboid_around(regions_.centre(run.first + i), {}, a[i], t);
    cuboid[variable::u].include(b[i]);
    return cuboid;
  };
  const auto integrate_in_stretches = [&](const Index i, const Enclosure&) {
    const double width = std::abs(b[i] - a[i]);
    if (!(width < infinity))
      return;
    double integral = 0;
    StretchSearch{*encloser_, variable::u, 1e-12 * width}(cuboid_of(i), [&](const Stretch& part) {
      integral += part.range.width() * gauss_mean(t, run.first + i, part.range);
      return true;
    });
    mean[i] = integral / width;
  };
  for_each_passing(
      *encloser_, 0, run.count, cuboid_of,
      [](const Enclosure& enclosure) { return (enclosure.rough() & on::state) != 0; },
      integrate_in_stretches);
}

void StateMean::distrust_jumps(const Index count, const double* low, const double* high,
                               double* trust) const
{
  for (const Product& product : products_) {
    if (!product.primitive)
      continue;
    for (const double jump : product.primitive->jumps())
      for (Index i = 0; i < count && states_->bounds.contains(jump); ++i) {
        const double clearance = 2 * larger(low[i] - jump, jump - high[i]);
        const double width = high[i] - low[i];
        trust[i] *= clearance > width ? 1 : clearance > 0 ? clearance / width : 0;
      }
  }
}

} // namespace weir
