#include "weir/formula/average.h"

#include "weir/base/polynomial.h"

#include <bitset>

namespace weir {
namespace {

/// What a box may spend on cutting. A jump through many cells must not hold up the set-up.
constexpr double piece_budget = 110;
/// For a feature that no neighbour shares: its whole content depends on this one box.
constexpr double narrow_budget = 4000;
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
  may_be_rough_ = may_be_rough(expression, directions_);
  is_opaque_ = has_opaque_field(expression, directions_);
}

void Averager::set_width(const Point& width)
{
  for (int d = 0; d < 3; ++d)
    width_[d] = (directions_ & on::coordinate(d)) != 0 ? width[d] : 0;
}

void Averager::sample(const double t, const Point* centres, const Index count,
                      double* results) const
{
  std::array<Block, 4> variables;
  for (Index i = 0; i < count; ++i) {
    variables[variable::u][i] = 0;
    for (int d = 0; d < 3; ++d)
      variables[variable::x + d][i] = centres[i][d];
  }
  const std::array<const double*, 4> inputs{variables[0].data(), variables[1].data(),
                                            variables[2].data(), variables[3].data()};
  program_.evaluate(t, inputs.data(), count, results);
}

void Averager::average(const double t, const Point* centres, const Index count, double* results,
                       const double* states)
{
  if (directions_ == 0 && states == nullptr)
    return sample(t, centres, count, results);

  pieces_.clear();
  boxes_.clear();
  for (Index box = 0; box < count; ++box) {
    pieces_.push_back({box, centres[box], width_, 1});
    boxes_.push_back({centres[box], states != nullptr ? states[box] : 0});
  }
  scale_ = least_scale_;
  while (!pieces_.empty()) {
    if (may_be_rough_)
      find_rough_pieces(t);
    settle_smooth_pieces(t);
    split_pieces(t);
  }
  for (Index i = 0; i < count; ++i) {
    const Account& box = boxes_[i];
    results[i] = box.reference + box.offset;
    if (box.was_given_up)
      accuracy_ = std::max(accuracy_, *box.is_narrow && box.doubt > 0.01 * std::abs(results[i])
                                          ? Accuracy::unsettled
                                          : Accuracy::close);
  }
}

void Averager::find_rough_pieces(const double t)
{
  const auto cuboid_of = [&](const Index i) {
    Point inner = pieces_[i].width;
    for (double& width : inner)
      width *= 1 - edge_tolerance;
    return cuboid_around(pieces_[i].centre, inner, boxes_[pieces_[i].box].state, t);
  };
  for_each_passing(
      encloser_, 0, size_of(pieces_), cuboid_of,
      [&](const Enclosure& enclosure) { return (enclosure.rough() & directions_) != 0; },
      [&](const Index i, const Enclosure& enclosure) {
        pieces_[i].rough = enclosure.rough() & directions_;
        pieces_[i].has_kink = (enclosure.kinks & directions_) != 0;
        pieces_[i].cut_direction = enclosure.cut_variable - variable::x;
        pieces_[i].cut = enclosure.cut;
      });
}

/// Whether the box may hold values that are far from all those at its neighbours' centres.
bool Averager::holds_narrow_feature(const Account& box, const double t) const
{
  Range around;
  for (int neighbour = 0; neighbour < 27; ++neighbour) {
    Point x = box.centre;
    for (int d = 0, digits = neighbour; d < 3; ++d, digits /= 3)
      x[d] += (digits % 3 - 1) * width_[d];
    if (x != box.centre)
      around.include(program_({box.state, x, t}));
  }
  return encloser_(cuboid_around(box.centre, width_, box.state, t)).values.width() >
         2 * around.width();
}

/// Sets the pieces' means by a Gauss rule with `points` points along each direction.
void Averager::integrate(const double t, const int points, const Index first, const Index end)
{
  const GaussRule& rule = gauss_rule(points);
  int total = 1;
  for (int d = 0; d < 3; ++d)
    total *= width_[d] > 0 ? points : 1;

  Block states;
  std::array<Block, 3> position;
  const std::array<const double*, 4> inputs{states.data(), position[0].data(), position[1].data(),
                                            position[2].data()};
  Block values;
  Block base;
  Block sum;
  for (Index start = first; start < end; start += block_size) {
    Piece* const piece = &pieces_[start];
    const Index count = std::min(block_size, end - start);
    for (Index i = 0; i < count; ++i)
      states[i] = boxes_[piece[i].box].state;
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
        scale_ = std::max(scale_, std::abs(pieces_[i].mean) * pieces_[i].share);

    // The last rule is far better than the one before, and must also pass a formula's own noise.
    const double tolerance = (points < 8 ? 1e-13 : 1e-10) * scale_ + 1e-290;
    Index kept = first;
    for (Index i = first; i < size_of(pieces_); ++i) {
      const Piece& piece = pieces_[i];
      const double change = std::abs(piece.mean - previous_[i - first]);
      const bool agrees = change * piece.share <= tolerance;
      const bool must_do = is_opaque_ && points == 4;
      if (must_do && !agrees)
        accuracy_ = std::max(accuracy_, Accuracy::close);
      if (agrees || must_do || directions_ == 0 || (points == 8 && !std::isfinite(piece.mean)))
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
    // A smooth piece has taken many points already, so its children cost more. In a narrow
    // feature they cost less, as their number is finite, unlike that of the pieces along a jump.
    Account& box = boxes_[piece.box];
    const double price = box.is_narrow.value_or(false) ? (piece.has_kink ? 1 : 1.0 / 16)
                                                       : (piece.rough != 0 ? 1 : 4);
    piece.rough = piece.rough != 0 ? piece.rough : directions_;
    if (piece.cut_direction >= 0)
      piece.rough = on::coordinate(piece.cut_direction);
    box.spent += price * (1 << std::bitset<8>(piece.rough).count());
    if (box.spent > piece_budget && !box.is_narrow)
      box.is_narrow = holds_narrow_feature(box, t);
  }
  const auto is_divisible = [&](const Piece& piece) {
    for (int d = 0; d < 3; ++d)
      if ((piece.rough & on::coordinate(d)) != 0 &&
          piece.width[d] < 4 * epsilon * (width_[d] + std::abs(piece.centre[d])))
        return false;
    return true;
  };
  const auto is_affordable = [&](const Piece& piece) {
    const Account& box = boxes_[piece.box];
    return box.spent <= (box.is_narrow.value_or(false) ? narrow_budget : piece_budget);
  };
  give_up(t, std::partition(pieces_.begin(), pieces_.end(), is_affordable) - pieces_.begin());

  const auto last = std::partition(pieces_.begin(), pieces_.end(), is_divisible);
  integrate(t, 2, last - pieces_.begin(), size_of(pieces_));
  std::for_each(last, pieces_.end(), [&](Piece piece) {
    // A sample may fall on a pole, which has no extent.
    const double reference = boxes_[piece.box].reference;
    if (std::isfinite(piece.mean) || !std::isfinite(reference))
      accept(piece);
  });
  children_.clear();
  std::for_each(pieces_.begin(), last, [&](const Piece& piece) { split(piece); });
  pieces_.swap(children_);
}

/// Accepts and removes the pieces from `first` on, as they are.
void Averager::give_up(const double t, const Index first)
{
  for (const int points : {3, 4}) {
    integrate(t, points, first, size_of(pieces_));
    for (Index i = first; i < size_of(pieces_); ++i)
      boxes_[pieces_[i].box].doubt += (points == 3 ? -1 : 1) * pieces_[i].share * pieces_[i].mean;
  }
  for (Index i = first; i < size_of(pieces_); ++i) {
    Account& box = boxes_[pieces_[i].box];
    box.doubt = std::abs(box.doubt);
    box.was_given_up = true;
    accept(pieces_[i]);
  }
  pieces_.resize(first);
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
  Account& box = boxes_[piece.box];
  if (box.reference == infinity)
    box.reference = piece.mean;
  box.offset += piece.share * (piece.mean - box.reference);
}

} // namespace weir
