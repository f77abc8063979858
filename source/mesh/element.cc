#include "weir/mesh/element.h"

#include "weir/base/polynomial.h"

namespace weir {

namespace {

/// Sums offsets from the first corner, which stay accurate far from the origin.
Point interpolate(const Element& element, const Point& place, std::array<Point, 3>& tangents)
{
  std::array<Point, 8> values;
  std::array<std::array<Point, 4>, 3> slopes;
  int count = 1 << element.dimension;
  for (int k = 0; k < count; ++k)
    values[k] = element.corners[k] - element.corners[0];
  for (int d = element.dimension - 1; d >= 0; --d) {
    count /= 2;
    for (int k = 0; k < count; ++k) {
      for (int e = d + 1; e < element.dimension; ++e)
        slopes[e][k] = slopes[e][k] + (0.5 + place[d]) * (slopes[e][k + count] - slopes[e][k]);
      slopes[d][k] = values[k + count] - values[k];
      values[k] = values[k] + (0.5 + place[d]) * slopes[d][k];
    }
  }
  for (int d = 0; d < element.dimension; ++d)
    tangents[d] = slopes[d][0];
  return element.corners[0] + values[0];
}

} // namespace

Element::Sample Element::at(const Point& place) const
{
  std::array<Point, 3> tangents{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  const Point x = interpolate(*this, place, tangents);
  const double factor = sign * (coordinates == Coordinates::cartesian     ? 1
                                : coordinates == Coordinates::cylindrical ? 2 * pi * x[0]
                                                                          : 4 * pi * x[0] * x[0]);
  if (dimension == space)
    return {x, factor * inner(tangents[0], cross(tangents[1], tangents[2])), {}};
  const Point normal =
      factor *
      (dimension == 0 ? tangents[0] : cross(tangents[0], tangents[dimension == 1 ? 2 : 1]));
  return {x, length(normal), normal};
}

int Element::node_count(const int points) const
{
  int count = 1;
  for (int d = 0; d < dimension; ++d)
    count *= points;
  return count;
}

Element::Sample Element::node(const int points, int number, const Point& centre,
                              const double width) const
{
  const GaussRule& rule = gauss_rule(points);
  Point place = centre;
  double share = 1;
  for (int d = 0; d < dimension; ++d, number /= points) {
    place[d] += width * rule.points[number % points];
    share *= width * rule.weights[number % points];
  }
  // On a triangle, the rule of Gauss and Jacobi for the weight 1 - s keeps the third degree.
  if (points == 2 && dimension == 2 && width == 1 && corners[2] == corners[3]) {
    const double root = place[1] > 0 ? std::sqrt(6.0) : -std::sqrt(6.0);
    place[1] = (4 + root) / 10 - 0.5;
    share = 0.5 * (9 - root) / 36 / (0.5 - place[1]);
  }
  const Sample sample = at(place);
  return {sample.x, share * sample.weight, share * sample.normal};
}

Element::Sample Element::total() const
{
  const int points = coordinates == Coordinates::cartesian ? 2 : 3;
  Sample sum{};
  for (int q = 0; q < node_count(points); ++q) {
    const Sample sample = node(points, q);
    sum = {sum.x + sample.weight * (sample.x - corners[0]), sum.weight + sample.weight,
           sum.normal + sample.normal};
  }
  sum.x = sum.weight != 0 ? corners[0] + (1 / sum.weight) * sum.x : at({}).x;
  return sum;
}

std::array<Range, 3> Element::hull(const Point& centre, const double width) const
{
  std::array<Range, 3> box;
  for (int k = 0; k < 1 << dimension; ++k) {
    Point place = centre;
    for (int d = 0; d < dimension; ++d)
      place[d] += width * ((k >> d & 1) - 0.5);
    const Point x = width == 1 ? corners[k] : at(place).x;
    for (int d = 0; d < 3; ++d)
      box[d].include(x[d]);
  }
  return box;
}

Element Element::face(const int k) const
{
  Element result{dimension - 1, space, coordinates};
  for (int corner = 0, count = 0; corner < 1 << dimension; ++corner)
    if ((corner >> k / 2 & 1) == k % 2)
      result.corners[count++] = corners[corner];
  result.sign = sign * (k % 2 == 1 ? 1 : -1) * (k / 2 == 1 ? -1 : 1);
  return result;
}

double Element::excess(const Point& point) const
{
  Element flat = *this;
  flat.coordinates = Coordinates::cartesian;
  const Point middle = flat.at({}).x;
  double largest = -infinity;
  for (int k = 0; k < 2 * dimension; ++k) {
    const Sample plane = flat.face(k).at({});
    if (plane.weight > 0)
      largest = std::max(largest, inner(point - plane.x, plane.normal) /
                                      inner(plane.x - middle, plane.normal));
  }
  return largest;
}

Range Element::clip(const Point& a, const Point& b) const
{
  Element flat = *this;
  flat.coordinates = Coordinates::cartesian;
  Range inside{0, 1};
  for (int k = 0; k < 2 * dimension; ++k) {
    const Sample plane = flat.face(k).at({});
    const double from = inner(a - plane.x, plane.normal);
    const double to = inner(b - plane.x, plane.normal);
    if (from > 0 && to > 0)
      return {};
    if (from > 0)
      inside.lower = std::max(inside.lower, from / (from - to));
    if (to > 0)
      inside.upper = std::min(inside.upper, from / (from - to));
  }
  return inside;
}

std::array<double, 8> Element::corner_weights(const Point& point) const
{
  // Newton's method, which stays off the corners that coincide, where the mapping is singular.
  const Range inside{-0.5, 0.5 - 1e-12};
  Point place{};
  for (int iteration = 0; iteration < 30; ++iteration) {
    std::array<Point, 3> tangents{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    const Point miss = point - interpolate(*this, place, tangents);
    const double volume = inner(tangents[0], cross(tangents[1], tangents[2]));
    const Point before = place;
    for (int d = 0; d < dimension && volume != 0; ++d)
      place[d] = inside.clamp(
          place[d] + inner(miss, cross(tangents[(d + 1) % 3], tangents[(d + 2) % 3])) / volume);
    if (length(place - before) < 1e-9)
      break;
  }
  std::array<double, 8> weights{};
  for (int k = 0; k < 1 << dimension; ++k) {
    weights[k] = 1;
    for (int d = 0; d < dimension; ++d)
      weights[k] *= (k >> d & 1) != 0 ? 0.5 + place[d] : 0.5 - place[d];
  }
  return weights;
}

} // namespace weir
