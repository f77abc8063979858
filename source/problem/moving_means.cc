#include "weir/problem/moving_means.h"

#include "weir/base/simd.h"
#include "weir/formula/in_time.h"
#include "weir/problem/averages.h"
#include "weir/problem/box_averages.h"

namespace weir {
namespace {

/// Enclosing so many regions costs a tenth of evaluating them.
constexpr Index piece_length = 32;

/// Of the largest mean. A piece that varies by less is flat, to the accuracy of any average.
constexpr double flat_share = 1e-13;

/// For finding a pattern's form. At a round time, a term of it could happen to vanish.
constexpr double some_time = pi / 7;

Expression at_time(const Expression& pattern, const double t)
{
  return substituted(pattern, variable::t, t);
}

} // namespace

MovingParts::MovingParts(const Expression& formula)
{
  if (!is_live(formula))
    add(formula, [](const Expression& part) { return part; });
  if (moving.empty())
    rest = formula;
}

void MovingParts::add(const Expression& node,
                      const std::function<Expression(const Expression&)>& outer)
{
  const std::vector<Expression>& arguments = node->arguments;
  const auto is_factor = [&](const Operation operation, const int k) {
    return node->operation == operation && arguments[k].depends_only(on::time);
  };
  // The operations keep their order, so that a switch still hides what is not finite behind it.
  const auto descend = [&](const int k, std::vector<Expression> others) {
    add(arguments[k], [&](const Expression& part) {
      others[k] = part;
      return outer(node.with(others));
    });
  };
  const bool is_moving = node.depends(on::time) && !separated(node, on::position);
  if (is_moving && (node->operation == Operation::add || node->operation == Operation::subtract)) {
    descend(0, {0, 0});
    descend(1, {0, 0});
  } else if (is_moving && is_factor(Operation::multiply, 0)) {
    descend(1, arguments);
  } else if (is_moving && (is_factor(Operation::multiply, 1) || is_factor(Operation::divide, 1))) {
    descend(0, arguments);
  } else if (!is_moving || node.depends(on::state)) {
    rest = rest + outer(node);
  } else if (is_factor(Operation::select, 0)) {
    descend(1, {arguments[0], 0, 0});
    descend(2, {arguments[0], 0, 0});
  } else {
    moving.push_back({node, outer(1)});
  }
}

MovingMeans::MovingMeans(const Term& term, const Regions& regions, const int points)
    : pattern_(term.inside, regions, points), factor_(term.outside), regions_(regions),
      is_product_(averages_by_factors(regions, at_time(term.inside, some_time))),
      readings_(linear_between(term.inside).value_or(Vector{})), encloser_(term.inside)
{
  pattern_.resolve_features(regions);
  for (const Run& run : regions.runs)
    for (Index first = run.first; first < run.end(); first += piece_length) {
      Piece piece{{first, std::min(piece_length, run.end() - first), run.stride},
                  first == run.first,
                  {},
                  {}};
      for (Index i = first; i < piece.run.end(); ++i) {
        const Cuboid cuboid = cuboid_around(regions, i, 0, 0);
        for (Index v = 0; v < size_of(cuboid); ++v)
          piece.hull[v].include(cuboid[v]);
      }
      pieces_.push_back(piece);
    }
}

/// An enclosure may be far too wide, so only means that were found say what is negligible. The
/// piece that may be highest comes first.
void MovingMeans::find_means_by_pieces(const double t, Vector& means)
{
  Run open{}; // the pieces in a row that wait to be evaluated
  double highest = -1;
  for (Piece& piece : pieces_) {
    piece.hull[variable::t] = {t, t};
    piece.values = encloser_(piece.hull).values;
    if (!(piece.values.width() < infinity))
      piece.values = Range::everything();
    else if (piece.values.magnitude() > highest)
      std::tie(highest, open) = std::pair(piece.values.magnitude(), piece.run);
  }

  double largest = 0;
  const auto evaluate = [&] {
    if (open.count == 0)
      return;
    pattern_.mean(t, open, &means[open.first]);
    if (const double found = range_of(open.count, &means[open.first]).magnitude(); found < infinity)
      largest = std::max(largest, found);
    open.count = 0;
  };
  for (const Piece& piece : pieces_) {
    if (piece.starts_run)
      evaluate();
    if (piece.values.width() <= flat_share * largest) {
      evaluate();
      std::fill_n(&means[piece.run.first], piece.run.count,
                  piece.values.magnitude() <= flat_share * largest ? 0 : piece.values.lower);
    } else if (open.count == 0) {
      open = piece.run;
    } else {
      open.count += piece.run.count;
    }
  }
  evaluate();
}

void MovingMeans::find_means(const double t, Vector& means)
{
  means.resize(regions_.size);
  if (is_product_)
    accuracy_ = std::max(accuracy_,
                         average_over_boxes(regions_, at_time(pattern_.expression(), t), t, means));
  else
    find_means_by_pieces(t, means);
}

const Vector& MovingMeans::means_at(const double t)
{
  auto* const sample = std::find_if(samples_.begin(), samples_.end() - 1,
                                    [&](const Sample& known) { return known.t == t; });
  if (sample->t != t)
    find_means(sample->t = t, sample->means);
  std::rotate(samples_.begin(), sample, sample + 1);
  return samples_[0].means;
}

void MovingMeans::add(const int point, const double t, const Run& run, double* values)
{
  const double factor = factor_({0, {}, t});
  if (factor == 0)
    return;
  Block own;
  const auto next = std::upper_bound(readings_.begin(), readings_.end(), t);
  if (point >= 0) {
    pattern_.at_point(point, {t, {}}, run, nullptr, own.data());
    pattern_.complete(point, {t, {}}, run, nullptr, own.data());
  } else if (next == readings_.begin() || next == readings_.end()) {
    std::copy_n(&means_at(t)[run.first], run.count, own.data());
  } else {
    // From inside the interval, if the pattern may jump at its ends.
    Range times{next[-1], *next};
    if (pattern_.expression().may_jump(on::time))
      times = {times.at(0.25), times.at(0.75)};
    const double* first = &means_at(times.lower)[run.first];
    add_scaled(run.count, factor, first, values);
    weir::add(run.count, &means_at(times.upper)[run.first], -1, first, own.data());
    assign_scaled(run.count, (t - times.lower) / times.width(), own.data(), own.data());
  }
  add_scaled(run.count, factor, own.data(), values);
}

} // namespace weir
