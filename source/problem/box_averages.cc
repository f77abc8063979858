#include "weir/problem/box_averages.h"

#include "weir/base/simd.h"
#include "weir/formula/calculus.h"
#include "weir/formula/functions.h"

#include <map>

namespace weir {

namespace {

/// Enclosing a shorter stretch would take longer than averaging it.
constexpr Index least_stretch = 16;

/// The centres of the regions, run by run.
class Rows
{
public:
  /// Rows with the same x at all their places.
  struct Kind
  {
    Point width;
    Vector x;
  };

  explicit Rows(const Regions& regions)
  {
    std::map<std::tuple<double, double, double, Index>, Index> known;
    for (const Run& run : regions.runs) {
      const Point& first = starts_.emplace_back(regions.centre(run.first));
      const double second = regions.centre(run.first + std::min<Index>(1, run.count - 1))[0];
      const auto [kind, is_new] = known.try_emplace(
          {first[0], second, regions.width_of(run.first)[0], run.count}, size_of(kinds_));
      kind_of_.push_back(kind->second);
      if (!is_new)
        continue;
      Vector& x = kinds_.emplace_back(Kind{regions.width_of(run.first), {}}).x;
      for (Index i = run.first; i < run.end(); ++i)
        x.push_back(regions.centre(i)[0]);
    }
  }

  const std::vector<Kind>& kinds() const { return kinds_; }
  Index kind_of(const Index run) const { return kind_of_[run]; }
  const std::vector<Point>& starts() const { return starts_; }
  Point centre(const Index run, const Index i) const
  {
    return {kinds_[kind_of_[run]].x[i], starts_[run][1], starts_[run][2]};
  }

private:
  std::vector<Kind> kinds_;
  std::vector<Index> kind_of_;
  std::vector<Point> starts_;
};

Accuracy add_product(const Regions& regions, const Rows& rows, const Term& term, const double t,
                     Vector& averages)
{
  Averager along(term.inside, regions.width);
  std::vector<Vector> factors;
  std::array<Point, block_size> centres{};
  for (const Rows::Kind& kind : rows.kinds()) {
    for (Index i = 0; i < size_of(kind.x); ++i)
      centres[i][0] = kind.x[i];
    along.set_width(kind.width);
    along.average(t, centres.data(), size_of(kind.x), factors.emplace_back(kind.x.size()).data());
  }

  Averager across(term.outside, regions.width);
  const Runs& runs = regions.runs;
  Block others;
  for (Index first = 0, end = 0; first < size_of(runs); first = end) {
    const Point width = regions.width_of(runs[first].first);
    while (end < std::min(size_of(runs), first + block_size) &&
           regions.width_of(runs[end].first) == width)
      ++end;
    across.set_width(width);
    across.average(t, &rows.starts()[first], end - first, others.data());
    for (Index k = first; k < end; ++k)
      add_scaled(runs[k].count, others[k - first], factors[rows.kind_of(k)].data(),
                 &averages[runs[k].first]);
  }
  return std::max(along.accuracy(), across.accuracy());
}

/// For an expression that is no sum of products.
class RowAverager
{
public:
  RowAverager(const Regions& regions, const Rows& rows, const Expression& expression,
              const double t)
      : regions_(regions), rows_(rows), t_(t), encloser_(expression),
        averager_(expression, regions.width)
  {
    // A tail need not be known better than the round-off of the whole.
    const Program program(expression);
    for (Index k = 0; k < size_of(regions.runs); ++k)
      for (Index i = 5 * k % least_stretch; i < regions.runs[k].count; i += 4 * least_stretch)
        if (const double size = std::abs(program({0, rows.centre(k, i), t})); size < infinity)
          size_ = std::max(size_, size);
    averager_.set_least_scale(0.01 * size_);
  }

  void average(const Index run, const Index first, const Index count, double* results)
  {
    const Point width = regions_.width_of(regions_.runs[run].first);
    Cuboid cuboid = cuboid_around(rows_.centre(run, first), width, 0, t_);
    const Range x = range_of(count, &rows_.kinds()[rows_.kind_of(run)].x[first]);
    cuboid[variable::x] = {x.lower - width[0] / 2, x.upper + width[0] / 2};
    const Enclosure enclosure = encloser_(cuboid);
    const bool is_flat = !enclosure.values.empty() && enclosure.values.width() <= 1e-20 * size_;
    if (!is_flat && count >= 2 * least_stretch && (enclosure.rough() & on::position) != 0) {
      average(run, first, count / 2, results);
      average(run, first + count / 2, count - count / 2, results);
      return;
    }
    std::array<Point, block_size> centres;
    for (Index i = 0; i < count; ++i)
      centres[i] = rows_.centre(run, first + i);
    averager_.set_width(width);
    if (is_flat)
      averager_.sample(t_, centres.data(), count, results + first);
    else
      averager_.average(t_, centres.data(), count, results + first);
  }

  Accuracy accuracy() const { return averager_.accuracy(); }

private:
  const Regions& regions_;
  const Rows& rows_;
  double t_;
  double size_ = 0;
  Encloser encloser_;
  Averager averager_;
};

/// exp(f(x) + g(y, z)) as a product, so that a Gaussian is one.
Expression with_split_exponentials(const Expression& root)
{
  return rewritten(root, [](const Expression& node) {
    if (node->operation != Operation::function || node->function->name != std::string_view("exp"))
      return node;
    const auto terms = separated(node->arguments[0], on::coordinate(0));
    if (!terms)
      return node;
    Expression along = 0;
    Expression across = 0;
    for (const auto& [inside, outside] : *terms) {
      Expression& sum = inside.is_constant() && !outside.is_constant() ? across : along;
      sum = sum + inside * outside;
    }
    const bool is_split =
        along.depends_only(on::coordinate(0)) && along.depends(on::coordinate(0)) && !across.is(0);
    return is_split ? node.with({along}) * node.with({across}) : node;
  });
}

std::optional<std::vector<Term>> as_products(const Expression& expression)
{
  return separated(with_split_exponentials(expression), on::coordinate(0));
}

bool are_rows(const Regions& regions)
{
  return !regions.element && !regions.runs.empty() && regions.runs[0].stride[0] == 1;
}

Accuracy average_over_rows(const Regions& regions, const Expression& expression, const double t,
                           Vector& averages)
{
  const Rows rows(regions);
  if (const auto terms = as_products(expression)) {
    for (const Run& run : regions.runs)
      std::fill_n(&averages[run.first], run.count, 0);
    Accuracy worst = Accuracy::exact;
    for (const Term& term : *terms)
      worst = std::max(worst, add_product(regions, rows, term, t, averages));
    // A factor may be infinite where the whole is not.
    if (range_of(regions.runs, averages).magnitude() < infinity)
      return worst;
  }
  RowAverager averager(regions, rows, expression, t);
  for (Index k = 0; k < size_of(regions.runs); ++k)
    averager.average(k, 0, regions.runs[k].count, &averages[regions.runs[k].first]);
  return averager.accuracy();
}

} // namespace

bool averages_by_factors(const Regions& regions, const Expression& expression)
{
  return are_rows(regions) && regions.width[0] > 0 && regions.width[1] > 0 &&
         as_products(expression).has_value();
}

Accuracy average_over_boxes(const Regions& regions, const Expression& expression, const double t,
                            Vector& averages)
{
  if (!expression.depends(on::position)) {
    const double value = evaluate(expression, {0, {}, t});
    for (const Run& run : regions.runs)
      std::fill_n(&averages[run.first], run.count, value);
    return Accuracy::exact;
  }
  if (are_rows(regions))
    return average_over_rows(regions, expression, t, averages);

  Averager averager(expression, regions.width);
  std::array<Point, block_size> centres{};
  for (const Run& run : regions.runs) {
    for (Index i = 0; i < run.count; ++i)
      centres[i] = regions.centre(run.first + i);
    averager.set_width(regions.width_of(run.first));
    averager.average(t, centres.data(), run.count, &averages[run.first]);
  }
  return averager.accuracy();
}

} // namespace weir
