#include "weir/problem/region_formula.h"

#include "weir/base/polynomial.h"
#include "weir/base/simd.h"
#include "weir/formula/calculus.h"
#include "weir/problem/averages.h"
#include "weir/problem/moving_means.h"

namespace weir {

Tabulated::Tabulated(const Expression& expression)
{
  const Expression given = formula = rewritten(expression, [&](const Expression& node) {
    if (!node->field || node->field->cells() == nullptr || !node.depends(on::time))
      return node;
    live.push_back(node->field->cells());
    return Expression::of_variable(variable::first_column + static_cast<int>(live.size()) - 1);
  });
  const auto column_for = [&](const Expression& part) {
    if (part.is_constant() || !part.depends_only(on::position))
      return part;
    const Index number = std::find(columns.begin(), columns.end(), part) - columns.begin();
    if (number == size_of(columns))
      columns.push_back(part);
    return Expression::of_variable(variable::first_column +
                                   static_cast<int>(size_of(live) + number));
  };

  const auto terms = separated(given, on::position);
  is_separable = terms.has_value();
  if (!given.depends(on::position))
    return;
  if (terms) {
    formula = 0;
    for (const Term& term : *terms)
      formula = formula + column_for(term.inside) * term.outside;
    return;
  }
  formula = rewritten(given, [&](const Expression& node) {
    if (node.depends_only(on::position))
      return node;
    std::vector<Expression> arguments = node->arguments;
    std::transform(arguments.begin(), arguments.end(), arguments.begin(), column_for);
    return node.with(arguments);
  });
}

RegionFormula::RegionFormula(const Expression& expression, const Regions& regions, const int points)
    : expression_(expression), is_zero_(expression.is(0)), tabulated_(expression),
      has_restricted_states_(has_restricted_states(expression)), program_(tabulated_.formula),
      inputs_(variable::first_column + tabulated_.live.size() + tabulated_.columns.size()),
      live_values_(tabulated_.live.size())
{
  if (!tabulated_.live.empty())
    live_reader_.emplace(*tabulated_.live[0], regions);
  bool varies_within = false;
  for (int d = 0; d < 3; ++d)
    varies_within =
        varies_within || (regions.width[d] > 0 && expression.depends(on::coordinate(d)));
  const Regions centres = regions.points(regions.centre);
  for (const Expression& column : tabulated_.columns)
    accuracy_ = std::max(accuracy_, average_over(tabulated_.is_separable ? regions : centres,
                                                 column, 0, means_.emplace_back()));
  if (varies_within && points > 1)
    tabulate_points(regions, points);
}

void RegionFormula::tabulate_box_points(const Regions& regions, const int points)
{
  const GaussRule& rule = gauss_rule(points);
  std::vector<Point> offsets{{}};
  Vector weights{1};
  for (int d = 0; d < 3; ++d) {
    if (regions.width[d] == 0)
      continue;
    const std::vector<Point> earlier_offsets = std::exchange(offsets, {});
    const Vector earlier_weights = std::exchange(weights, {});
    for (int q = 0; q < points; ++q)
      for (Index k = 0; k < size_of(earlier_offsets); ++k) {
        offsets.push_back(earlier_offsets[k]);
        offsets.back()[d] = rule.points[q];
        weights.push_back(earlier_weights[k] * rule.weights[q]);
      }
  }

  for (Index q = 0; q < size_of(offsets); ++q) {
    weights_.push_back({weights[q]});
    const Regions shifted = regions.points([&](const Index i) {
      const Point width = regions.width_of(i);
      return regions.centre(i) +
             Point{offsets[q][0] * width[0], offsets[q][1] * width[1], offsets[q][2] * width[2]};
    });
    at_points_.emplace_back();
    for (const Expression& column : tabulated_.columns)
      at_points_.back().push_back(average_over(shifted, column, 0));
  }
}

void RegionFormula::tabulate_element_points(const Regions& regions, const int points)
{
  if (regions.runs.empty())
    return;
  Vector total(regions.size);
  std::vector<Point> nodes(regions.size);
  for (int q = 0; q < regions.element(regions.runs[0].first).node_count(points); ++q) {
    Vector& weights = weights_.emplace_back(regions.size + 1);
    for (const Run& run : regions.runs)
      for (Index i = run.first; i < run.end(); ++i) {
        const Element::Sample node = regions.element(i).node(points, q);
        nodes[i] = node.x;
        total[i] += weights[i] = node.weight;
      }
    at_points_.emplace_back();
    for (const Expression& column : tabulated_.columns)
      at_points_.back().push_back(
          average_over(regions.points([&](const Index i) { return nodes[i]; }), column, 0));
  }
  for (Vector& weights : weights_)
    for (Index i = 0; i < regions.size; ++i)
      weights[i] /= total[i] > 0 ? total[i] : 1;
}

void RegionFormula::add_weighted(const Index point, const Run& run, const double* values,
                                 double* sum) const
{
  const Vector& weights = weights_[point];
  if (weights.size() == 1)
    add_scaled(run.count, weights[0], values, sum);
  else
    for (Index i = 0; i < run.count; ++i)
      sum[i] += weights[run.first + i] * values[i];
}

void RegionFormula::tabulate_points(const Regions& regions, const int points)
{
  if (regions.element)
    tabulate_element_points(regions, points);
  else
    tabulate_box_points(regions, points);
  // Layers that end on the regions' edges leave each of them uniform.
  if (std::count(at_points_.begin(), at_points_.end(), means_) == size_of(at_points_)) {
    at_points_.clear();
    return;
  }

  // Shift the point values so that their Gauss sum is the exact mean. A constant state then has
  // the same flux under both, and stays constant.
  for (Index c = 0; tabulated_.is_separable && c < size_of(tabulated_.columns); ++c) {
    Vector defect(regions.size);
    for (Index q = 0; q < size_of(weights_); ++q)
      add_weighted(q, {0, regions.size, {}}, at_points_[q][c].data(), defect.data());
    add(regions.size, means_[c].data(), -1, defect.data(), defect.data());
    for (Columns& columns : at_points_)
      add_scaled(regions.size, 1, defect.data(), columns[c].data());
  }
}

void RegionFormula::evaluate(const Columns& columns, const Moment& now, const Run& run,
                             const double* u, double* values) const
{
  inputs_[variable::u] = u;
  const double** input = inputs_.data() + variable::first_column;
  for (Index k = 0; k < size_of(live_values_); ++k) {
    (*live_reader_)(*tabulated_.live[k], run, live_values_[k]);
    *input++ = live_values_[k].data();
  }
  for (const Vector& column : columns)
    *input++ = &column[run.first];
  program_.evaluate(now.t, inputs_.data(), run.count, values);
  if (!has_restricted_states_)
    return;
  // A bound that was found by a search may itself lie a little beyond the formula's domain.
  const Range admissible = now.ranges.admissible();
  Block states;
  for (const double inset : {0.0, 1e-12, 1e-9}) {
    if (all_finite(run.count, values))
      return;
    const Range inside{admissible.at(inset), admissible.at(1 - inset)};
    const double* tried = inputs_[variable::u];
    for (Index i = 0; i < run.count; ++i)
      states[i] = std::isnan(values[i])   ? inside.clamp(u[i])
                  : std::isinf(values[i]) ? now.ranges.bounds.clamp(u[i])
                                          : tried[i];
    inputs_[variable::u] = states.data();
    program_.evaluate(now.t, inputs_.data(), run.count, values);
  }
}

void RegionFormula::resolve_features(const Regions& regions)
{
  if (!tabulated_.is_separable && FeatureAverager::is_needed(expression_, regions))
    features_.emplace(expression_, regions);
}

RegionFormula RegionFormula::for_totals(const Expression& expression, const Regions& regions,
                                        const int points, const int moving_points)
{
  const MovingParts parts(expression);
  RegionFormula formula(parts.rest, regions, points);
  formula.resolve_features(regions);
  for (const Term& term : parts.moving)
    formula.moving_.push_back(std::make_shared<MovingMeans>(term, regions, moving_points));
  formula.expression_ = expression;
  formula.is_zero_ = expression.is(0);
  return formula;
}

Accuracy RegionFormula::accuracy() const
{
  Accuracy worst = features_ ? std::max(accuracy_, features_->accuracy()) : accuracy_;
  for (const auto& term : moving_)
    worst = std::max(worst, term->accuracy());
  return worst;
}

void RegionFormula::complete(const int point, const Moment& now, const Run& run, const double* u,
                             double* values) const
{
  if (features_)
    (*features_)(now.t, run, u, values);
  for (const auto& term : moving_)
    term->add(point, now.t, run, values);
}

void RegionFormula::mean(const Moment& now, const Run& run, const double* u, double* values) const
{
  if (tabulated_.is_separable || at_points_.empty()) {
    evaluate(means_, now, run, u, values);
    complete(-1, now, run, u, values);
    return;
  }
  // Summing differences from the first point keeps a constant exact.
  Block first;
  Block other;
  evaluate(at_points_[0], now, run, u, first.data());
  std::copy_n(first.data(), run.count, values);
  for (Index q = 1; q < size_of(weights_); ++q) {
    evaluate(at_points_[q], now, run, u, other.data());
    add_scaled(run.count, -1, first.data(), other.data());
    add_weighted(q, run, other.data(), values);
  }
  complete(-1, now, run, u, values);
}

void RegionFormula::at_point(const int point, const Moment& now, const Run& run, const double* u,
                             double* values) const
{
  evaluate(at_points_.empty() ? means_ : at_points_[point], now, run, u, values);
}

bool needs_point_values(const Expression& expression, const Regions& regions)
{
  const Expression slope = state_derivative(expression);
  for (int d = 0; d < 3; ++d)
    if (regions.width[d] > 0 && slope.depends(on::coordinate(d)) &&
        !slope.may_jump(on::coordinate(d)))
      return true;
  return !is_affine_in_state(expression) ||
         RegionFormula(slope, regions, 2).varies_within_regions();
}

} // namespace weir
