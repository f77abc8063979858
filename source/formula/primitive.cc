#include "weir/formula/primitive.h"

#include "weir/base/polynomial.h"
#include "weir/base/simd.h"
#include "weir/formula/stretches.h"

namespace weir {
namespace {

using Piece = Primitive::Piece;
constexpr int points = Primitive::points;

/// (P(b) - P(a)) / (b - a) by Horner's rule, so that nothing cancels.
WEIR_INLINE double mean_on(const Piece& piece, const double a, const double b)
{
  const double s = (a - piece.centre) * piece.per_width;
  const double t = (b - piece.centre) * piece.per_width;
  double at_s = piece.coefficients[points - 1];
  double quotient = at_s;
#pragma GCC unroll 7
  for (int k = points - 2; k >= 0; --k) {
    at_s = at_s * s + piece.coefficients[k];
    quotient = quotient * t + at_s;
  }
  return quotient;
}

WEIR_KERNEL void means_on(const Index count, const Piece& piece, const double* a, const double* b,
                          double* __restrict result)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i)
    result[i] = mean_on(piece, a[i], b[i]);
}

Piece constant_piece(const Range& range, const double value)
{
  return {range, 0, 0, {value}};
}

/// Lays polynomials along an expression, from the lowest state up.
class Fitter
{
public:
  Fitter(const Expression& expression, const Range& core, const Range& valid, const Range& bounds)
      : program_(expression), encloser_(expression), valid_(valid), bounds_(bounds),
        resolution_(epsilon * core.width())
  {
    for (int k = 0; k <= 64; ++k)
      inside_.include(program_({valid.at(k / 64.0)}));
  }

  /// With about `budget` polynomials at most.
  void cover(const Range& range, const double tolerance, const int budget)
  {
    Cuboid cuboid = cuboid_around({}, {}, 0, 0);
    cuboid[variable::u] = range;
    left_ = budget;
    tolerance_ = tolerance;
    double reached = range.lower;
    StretchSearch{encloser_, variable::u, resolution_}(cuboid, [&](const Stretch& stretch) {
      const Range& part = stretch.range;
      cuboid[variable::u] = part;
      if (stretch.kind == Stretch::Kind::rough && encloser_(cuboid).jumps != 0)
        jumps.push_back(part.middle());
      if (part.width() > 0)
        fit(part);
      reached = part.upper;
      return --left_ > 0;
    });
    if (reached < range.upper)
      fit({reached, range.upper});
  }

  std::vector<Piece> pieces;
  Vector jumps;

private:
  double value(const double u) const
  {
    double result = program_({u});
    for (const double inset : {0.0, 1e-12, 1e-9})
      if (!(std::abs(result) < 1e150))
        result = program_({Range{valid_.at(inset), valid_.at(1 - inset)}.clamp(u)});
    const double round_off = 1e-9 * inside_.magnitude();
    if (!bounds_.contains(u) && (result < 0 ? inside_.lower >= -round_off
                                            : inside_.upper <= round_off && inside_.lower < 0))
      return 0;
    return result;
  }

  void fit(const Range& range)
  {
    // Newton's divided differences at the Gauss points, expanded into powers of s.
    const Vector& nodes = gauss_rule(points).points;
    std::array<double, points> differences{};
    Range values;
    for (int k = 0; k < points; ++k)
      values.include(differences[k] = value(range.at(0.5 + nodes[k])));
    const double middle = 0.5 * (differences[3] + differences[4]);
    for (int order = 1; order < points; ++order)
      for (int k = points - 1; k >= order; --k)
        differences[k] = (differences[k] - differences[k - 1]) / (nodes[k] - nodes[k - order]);
    Piece piece{range, range.middle(), 1 / range.width()};
    std::array<double, points>& c = piece.coefficients;
    for (int k = points - 1; k >= 0; --k)
      for (int power = points - 1; power >= 0; --power)
        c[power] = (power > 0 ? c[power - 1] : differences[k]) - nodes[k] * c[power];
    for (int power = 0; power < points; ++power)
      c[power] /= power + 1;

    double error = 0;
    for (const double fraction : {1e-6, 0.5, 1 - 1e-6})
      error = std::max(error, std::abs(mean_on(piece, range.at(fraction), range.at(fraction)) -
                                       value(range.at(fraction))));
    // The second term lets the pieces towards a singularity end.
    if (!(error > tolerance_ * values.magnitude() &&
          error * range.width() > resolution_ * 1e-3 * inside_.magnitude())) {
      pieces.push_back(piece);
    } else if (range.width() < 64 * std::max(resolution_, epsilon * range.magnitude()) ||
               --left_ < 0) {
      pieces.push_back(error < 1e-3 * values.magnitude() ? piece : constant_piece(range, middle));
    } else {
      fit({range.lower, range.middle()});
      fit({range.middle(), range.upper});
    }
  }

  Program program_;
  Encloser encloser_;
  Range valid_;
  Range bounds_;
  Range inside_; ///< The values on the valid states.
  double resolution_;
  double tolerance_ = 0;
  int left_ = 0;
};

} // namespace

Primitive::Primitive(const Expression& expression, const Range& core, const Range& valid,
                     const Range& bounds)
{
  // One long step can take u far from all states seen, where no bound holds it.
  const int doublings = 20;
  Vector ends{core.lower, core.upper};
  for (int k = 0; k < doublings; ++k)
    for (const double end :
         {core.lower - std::ldexp(core.width(), k), core.upper + std::ldexp(core.width(), k)})
      if (k < 2 || std::abs(end - bounds.clamp(end)) < std::abs(end - core.clamp(end)) * 0.75)
        ends.push_back(end);
  for (const double end : {valid.lower, valid.upper})
    if (!std::isfinite(evaluate(expression, {end + 1e-6 * (end - valid.middle())})) ||
        std::abs(evaluate(expression, {end})) <
            1e-9 * std::abs(evaluate(expression, {valid.middle()})))
      ends.push_back(end); // `Fitter::value` may have a kink there
  std::sort(ends.begin(), ends.end());

  Fitter fitter(expression, core, valid, bounds);
  for (Index k = 0; k + 1 < size_of(ends); ++k)
    if (const Range range{ends[k], ends[k + 1]}; range.width() > 0) {
      const bool is_near = core.contains(range) || valid.contains(range);
      fitter.cover(range, is_near ? 1e-11 : 1e-7, is_near ? 4000 : 64);
    }
  jumps_ = std::move(fitter.jumps);
  pieces_ = std::move(fitter.pieces);
  const auto beyond = [](const Piece& last, const double end, const Range& range) {
    return constant_piece(range, mean_on(last, end, end));
  };
  pieces_.push_back(beyond(pieces_.back(), ends.back(), {ends.back(), infinity}));
  pieces_.insert(pieces_.begin(), beyond(pieces_[0], ends[0], {-infinity, ends[0]}));

  // Summed from the middle, so that huge values far away do not swamp the near ones.
  const auto integral = [](const Piece& piece) {
    return piece.range.width() * mean_on(piece, piece.range.lower, piece.range.upper);
  };
  const Index middle = piece_at(core.middle(), 0);
  for (Index k = middle + 1; k < size_of(pieces_); ++k)
    pieces_[k].integral_below = pieces_[k - 1].integral_below + integral(pieces_[k - 1]);
  for (Index k = middle - 1; k > 0; --k)
    pieces_[k].integral_below = pieces_[k + 1].integral_below - integral(pieces_[k]);
}

Index Primitive::piece_at(const double u, const Index guess) const
{
  if (pieces_[guess].range.lower <= u && u < pieces_[guess].range.upper)
    return guess;
  return std::partition_point(pieces_.begin(), pieces_.end() - 1,
                              [u](const Piece& piece) { return piece.range.upper <= u; }) -
         pieces_.begin();
}

void Primitive::mean(const Index count, const double* a, const double* b, double* result) const
{
  Range all = range_of(count, a);
  all.include(range_of(count, b));
  Index first = piece_at(all.lower, 0);
  if (all.upper < pieces_[first].range.upper) {
    means_on(count, pieces_[first], a, b, result);
    return;
  }
  for (Index i = 0; i < count; ++i) {
    const double low = smaller(a[i], b[i]);
    const double high = larger(a[i], b[i]);
    first = piece_at(low, first);
    const Index last = piece_at(high, first);
    const Piece& below = pieces_[first];
    const Piece& above = pieces_[last];
    if (last <= first) {
      Index end = i + 1;
      while (end < count && below.range.lower <= smaller(a[end], b[end]) &&
             larger(a[end], b[end]) < below.range.upper)
        ++end;
      means_on(end - i, below, a + i, b + i, result + i);
      i = end - 1;
      continue;
    }
    result[i] = ((below.range.upper - low) * mean_on(below, low, below.range.upper) +
                 (above.integral_below - pieces_[first + 1].integral_below) +
                 (high - above.range.lower) * mean_on(above, above.range.lower, high)) /
                (high - low);
  }
}

} // namespace weir
