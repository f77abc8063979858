#include "weir/formula/average.h"

#include "weir/base/polynomial.h"

#include <bitset>

namespace weir {
namespace {

constexpr int piece_budget = 110;

/// A piece this small a share of its box no longer matters.
constexpr double negligible_share = 1e-15;

/// Jumps within this fraction of a piece's width from its edge count as on the edge.
constexpr double edge_tolerance = 1e-11;

} // namespace

Averager::Averager(const Expression& expression, const Point& width)
    : program_(expression), encloser_(expression), width_(width)
{
  for (int d = 0; d < 3; ++d)
    if (width[d] > 0 && expression.depends(on::coordinate(d)))
      directions_ |= on::coordinate(d);
    else
      width_[d] = 0;
  may_be_rough_ = (expression->kinks & directions_) != 0;
}

void Averager::average(const double t, const Point* centres, const Index count, double* results)
{
  pieces_.clear();
  for (Index box = 0; box < count; ++box)
    pieces_.push_back({box, centres[box], width_, 1});
  reference_.fill(infinity);
  offset_.fill(0);
  spent_.fill(0);
  scale_ = 0;

  while (!pieces_.empty()) {
    if (may_be_rough_)
      find_rough_pieces(t, 0, size_of(pieces_));
    settle_smooth_pieces(t);
    split_pieces(t);
  }
  for (Index box = 0; box < count; ++box)
    results[box] = reference_[box] + offset_[box];
}

/// Tests the hull of many pieces first, as most of them are far from any jump.
void Averager::find_rough_pieces(const double t, const Index first, const Index end)
{
  Cuboid hull;
  for (Index i = first; i < end; ++i) {
    Point inner = pieces_[i].width;
    for (double& width : inner)
      width *= 1 - edge_tolerance;
    const Cuboid cuboid = cuboid_around(pieces_[i].centre, inner, 0, t);
    for (Index v = 0; v < size_of(hull); ++v)
      hull[v].include(cuboid[v]);
  }
  const Enclosure enclosure = encloser_(hull);
  if ((enclosure.kinks & directions_) == 0)
    return;
  if (end - first == 1) {
    pieces_[first].rough = enclosure.kinks & directions_;
    pieces_[first].cut_direction = enclosure.cut_variable - variable::x;
    pieces_[first].cut = enclosure.cut;
    return;
  }
  const Index group = (end - first + 7) / 8;
  for (Index i = first; i < end; i += group)
    find_rough_pieces(t, i, std::min(end, i + group));
}

/// Sets the pieces' means by a Gauss rule with `points` points along each direction.
void Averager::integrate(const double t, const int points, const Index first, const Index end)
{
  const GaussRule& rule = gauss_rule(points);
  int total = 1;
  for (int d = 0; d < 3; ++d)
    total *= width_[d] > 0 ? points : 1;

  std::array<Block, 3> position;
  const std::array<const double*, 4> inputs{nullptr, position[0].data(), position[1].data(),
                                            position[2].data()};
  Block values;
  Block base;
  Block sum;
  for (Index start = first; start < end; start += block_size) {
    Piece* const piece = &pieces_[start];
    const Index count = std::min(block_size, end - start);
    for (int q = 0; q < total; ++q) {
      double weight = 1;
      for (int d = 0, digits = q; d < 3; ++d) {
        double offset = 0;
        if (width_[d] > 0) {
          offset = rule.points[digits % points];
          weight *= rule.weights[digits % points];
          digits /= points;
        }
        for (Index i = 0; i < count; ++i)
          position[d][i] = piece[i].centre[d] + offset * piece[i].width[d];
      }
      program_.evaluate(t, inputs.data(), count, q == 0 ? base.data() : values.data());
      for (Index i = 0; i < count; ++i)
        sum[i] = q == 0 ? 0 : sum[i] + weight * (values[i] - base[i]);
    }
    for (Index i = 0; i < count; ++i)
      piece[i].mean = base[i] + sum[i];
  }
}

/// Accepts and removes the smooth pieces on which two Gauss rules agree.
void Averager::settle_smooth_pieces(const double t)
{
  const auto is_rough = [](const Piece& piece) { return piece.rough != 0; };
  const Index first = std::partition(pieces_.begin(), pieces_.end(), is_rough) - pieces_.begin();
  for (const int points : {2, 3, 4, 6, 8}) {
    previous_.clear();
    for (Index i = first; i < size_of(pieces_); ++i)
      previous_.push_back(pieces_[i].mean);
    integrate(t, points, first, size_of(pieces_));
    for (Index i = first; i < size_of(pieces_); ++i)
      if (std::isfinite(pieces_[i].mean))
        scale_ = std::max(scale_, std::abs(pieces_[i].mean));

    // The last rule is far better than the one before, and must also pass a formula's own noise.
    const double tolerance = (points < 8 ? 1e-13 : 1e-10) * scale_ + 1e-290;
    Index kept = first;
    for (Index i = first; i < size_of(pieces_); ++i) {
      const Piece& piece = pieces_[i];
      const double change = std::abs(piece.mean - previous_[i - first]);
      if (change * piece.share <= tolerance || directions_ == 0 ||
          (points == 8 && !std::isfinite(piece.mean)))
        accept(piece);
      else
        pieces_[kept++] = piece;
    }
    pieces_.resize(kept);
  }
}

/// Replaces the pieces by their children. A box splits all of its pieces or none, which keeps its
/// symmetries.
void Averager::split_pieces(const double t)
{
  for (Piece& piece : pieces_) {
    // A smooth piece has taken many points already, so its children cost more.
    const int price = piece.rough != 0 ? 1 : 4;
    piece.rough = piece.rough != 0 ? piece.rough : directions_;
    if (piece.cut_direction >= 0)
      piece.rough = on::coordinate(piece.cut_direction);
    spent_[piece.box] += price << std::bitset<8>(piece.rough).count();
  }
  const auto goes_on = [&](const Piece& piece) {
    return spent_[piece.box] <= piece_budget && piece.share > negligible_share;
  };
  const auto last = std::partition(pieces_.begin(), pieces_.end(), goes_on);
  integrate(t, 4, last - pieces_.begin(), size_of(pieces_));
  std::for_each(last, pieces_.end(), [&](const Piece& piece) {
    accept(piece);
    inexact_ = inexact_ || piece.share > negligible_share;
  });
  children_.clear();
  std::for_each(pieces_.begin(), last, [&](const Piece& piece) { split(piece); });
  pieces_.swap(children_);
}

void Averager::split(const Piece& piece)
{
  const Index first = size_of(children_);
  children_.push_back({piece.box, piece.centre, piece.width, piece.share});
  for (int d = 0; d < 3; ++d) {
    if ((piece.rough & on::coordinate(d)) == 0)
      continue;
    const double width = piece.width[d];
    const double lower =
        d == piece.cut_direction ? 0.5 + (piece.cut - piece.centre[d]) / width : 0.5;
    for (Index i = first, end = size_of(children_); i < end; ++i) {
      Piece upper = children_[i];
      upper.centre[d] += lower * width / 2;
      upper.width[d] *= 1 - lower;
      upper.share *= 1 - lower;
      children_[i].centre[d] -= (1 - lower) * width / 2;
      children_[i].width[d] *= lower;
      children_[i].share *= lower;
      children_.push_back(upper);
    }
  }
}

void Averager::accept(const Piece& piece)
{
  if (reference_[piece.box] == infinity)
    reference_[piece.box] = piece.mean;
  offset_[piece.box] += piece.share * (piece.mean - reference_[piece.box]);
}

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

} // namespace weir
