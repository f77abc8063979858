#include "weir/problem/element_average.h"

namespace weir {

namespace {

/// The pieces of one size that an element may have: for a jump, and for a feature that no
/// neighbour shares.
constexpr Index piece_budget = 24;
constexpr Index narrow_budget = 1024;

} // namespace

ElementAverager::ElementAverager(const Expression& expression, const int component)
    : program_(expression), encloser_(expression), component_(component),
      may_be_rough_(may_be_rough(expression, on::position)),
      is_opaque_(has_opaque_field(expression, on::position))
{
}

void ElementAverager::Sums::add(const Sums& other)
{
  *this = {value + other.value, size + other.size, weight + other.weight, normal + other.normal};
}

Cuboid ElementAverager::cuboid_of(const Element& element, const Piece& piece) const
{
  Cuboid cuboid = cuboid_around({}, {}, at_.u, at_.t);
  // A jump on the edge is none within, even if a mesher's or the corners' rounding has moved it.
  const double inset = std::min(2e-7 + rounding_, 0.1 * piece.width);
  const std::array<Range, 3> hull = element.hull(piece.centre, piece.width - inset);
  std::copy(hull.begin(), hull.end(), cuboid.begin() + variable::x);
  return cuboid;
}

ElementAverager::Sums ElementAverager::integrate(const Element& element, const Piece& piece,
                                                 const int points) const
{
  std::array<Block, 6> work;
  auto& [u, x, y, z, weights, values] = work;
  const int count = element.node_count(points);
  Sums sums;
  for (int q = 0; q < count; ++q) {
    const Element::Sample node = element.node(points, q, piece.centre, piece.width);
    u[q] = at_.u;
    x[q] = node.x[0];
    y[q] = node.x[1];
    z[q] = node.x[2];
    weights[q] = component_ < 0 ? node.weight : node.normal[component_];
    sums.add({0, 0, weights[q], node.normal});
  }
  const std::array<const double*, 4> inputs{u.data(), x.data(), y.data(), z.data()};
  program_.evaluate(at_.t, inputs.data(), count, values.data());
  for (int q = 0; q < count; ++q)
    sums.add({weights[q] * (values[q] - reference_), std::abs(weights[q] * values[q])});
  return sums;
}

bool ElementAverager::try_smooth(const Element& element, const Piece& piece, Sums& total)
{
  if (may_be_rough_ && (encloser_(cuboid_of(element, piece)).rough() & on::position) != 0)
    return false;
  double previous = integrate(element, piece, 3).value;
  for (const int points : {4, 5, 6}) {
    const Sums sums = integrate(element, piece, points);
    // Each rule is far better than the one before. The weights have the corners' rounding.
    const double rounded =
        (16 * epsilon + rounding_) * std::pow(piece.width, element.dimension - 1);
    const bool agrees =
        !(std::abs(sums.value - std::exchange(previous, sums.value)) *
              std::pow(piece.width, element.dimension) >
          (points < 6 ? 1e-12 : 1e-9) * sums.size + rounded * std::abs(sums.value) + 1e-100);
    if (agrees || is_opaque_) {
      accuracy_ = agrees ? accuracy_ : std::max(accuracy_, Accuracy::close);
      total.add(sums);
      return true;
    }
  }
  return false;
}

/// Whether the element may hold values that are far from all those around it.
bool ElementAverager::holds_narrow_feature(const Element& element) const
{
  const Cuboid cuboid = cuboid_of(element, {{}, 1});
  Range around;
  for (int k = 0; k < 27; ++k) {
    Point x{};
    for (int d = 0, digits = k; d < 3; ++d, digits /= 3)
      x[d] = cuboid[variable::x + d].at(1.5 * (digits % 3) - 1);
    if (k % 3 != 1 || (k / 3 % 3 != 1 && element.space > 1) || (k / 9 != 1 && element.space > 2))
      around.include(program_({at_.u, x, at_.t}));
  }
  return encloser_(cuboid).values.width() > 2 * around.width();
}

double ElementAverager::operator()(const Element& element, const double t, const double u)
{
  at_ = {u, element.at({}).x, t};
  const double size = length(element.corners[(1 << element.dimension) - 1] - element.corners[0]);
  rounding_ = size > 0 ? 64 * epsilon * length(at_.x) / size : 0;
  reference_ = program_(at_);
  reference_ = std::isfinite(reference_) ? reference_ : 0;
  Sums total;
  std::vector<Piece> pieces{{{}, 1}};
  for (int depth = 0; !pieces.empty(); ++depth) {
    std::vector<Piece> rough;
    for (const Piece& piece : pieces)
      if (!try_smooth(element, piece, total))
        rough.push_back(piece);
    pieces.clear();
    Sums rest;
    if (const Index count = size_of(rough); count > piece_budget || depth > 40) {
      double cruder = 0;
      for (const Piece& piece : rough) {
        // Off the diagonals, on which a jump is likely to lie, and round-off would then decide.
        rest.add(integrate(
            element,
            {piece.centre + 1e-3 * piece.width * Point{1, 1 / pi, 1 / (pi * pi)}, piece.width}, 4));
        cruder += integrate(element, piece, 3).value;
      }
      const bool is_narrow = holds_narrow_feature(element);
      if (!is_narrow || count > narrow_budget || depth > 40) {
        total.add(rest);
        accuracy_ = std::max(accuracy_, is_narrow && std::abs(rest.value - cruder) >
                                                         0.01 * (total.size + rest.size)
                                            ? Accuracy::unsettled
                                            : Accuracy::close);
        break;
      }
    }
    for (const Piece& piece : rough)
      for (int k = 0; k < 1 << element.dimension; ++k) {
        Piece& child = pieces.emplace_back(Piece{piece.centre, piece.width / 2});
        for (int d = 0; d < element.dimension; ++d)
          child.centre[d] += child.width * ((k >> d & 1) - 0.5);
      }
  }
  if (component_ < 0)
    return reference_ + total.value / total.weight;
  return (reference_ * total.weight + total.value) / length(total.normal);
}

double climb_within(const Element& element, const Program& program, const double t,
                    const double direction)
{
  // Just inside, as a formula may have any value on the edge itself.
  const Range inside{-0.5 + 1e-14, 0.5 - 1e-14};
  Point place{};
  double best = program({0, element.at(place).x, t});
  double step = 0.25;
  for (int round = 0; round < 400 && step > 1e-15; ++round) {
    bool has_moved = false;
    for (int k = 0; k < 2 * element.dimension; ++k) {
      Point trial = place;
      trial[k / 2] = inside.clamp(place[k / 2] + (k % 2 == 0 ? -step : step));
      if (const double value = program({0, element.at(trial).x, t});
          std::isfinite(value) && !(direction * value <= direction * best)) {
        best = value;
        place = trial;
        has_moved = true;
      }
    }
    step *= has_moved ? 1 : 0.25;
  }
  return best;
}

} // namespace weir
