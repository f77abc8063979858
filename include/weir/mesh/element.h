#pragma once

#include "weir/base/types.h"

namespace weir {

/// In the last two, x is the radius, and sizes are those of the whole body.
enum class Coordinates { cartesian, cylindrical, spherical };

inline double inner(const Point& a, const Point& b)
{
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
inline double length(const Point& a)
{
  return std::sqrt(inner(a, a));
}
inline Point operator+(const Point& a, const Point& b)
{
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}
inline Point operator-(const Point& a, const Point& b)
{
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}
inline Point operator*(const double factor, const Point& a)
{
  return {factor * a[0], factor * a[1], factor * a[2]};
}
inline Point cross(const Point& a, const Point& b)
{
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

/// A point within this share of a cell's depth from a face lies on it.
inline constexpr double on_face = 1e-7;

/// A cell or face of any shape, as the multilinear image of the cube [-1/2, 1/2]^dimension.
/// Triangles, tetrahedra, prisms and pyramids are cubes of which some corners coincide.
struct Element
{
  int dimension = 0;
  int space = 1; ///< The mesh's dimension.
  Coordinates coordinates = Coordinates::cartesian;
  /// -1 turns a face's normal round, or makes a mirrored cell's volume positive.
  double sign = 1;
  std::array<Point, 8> corners{}; ///< Bit d of the index is the place along direction d.

  struct Sample
  {
    Point x;
    double weight; ///< The volume or area that the point stands for.
    Point normal;  ///< Of a face, with the weight as its length.
  };

  /// With the weight per volume of the cube.
  Sample at(const Point& place) const;
  int node_count(int points) const;
  /// Node `number` of Gauss's rule with `points` along each direction, on a part of the cube.
  Sample node(int points, int number, const Point& centre = {}, double width = 1) const;
  /// The centroid, the size, and the sum of the normals.
  Sample total() const;
  /// The box around a part of the cube.
  std::array<Range, 3> hull(const Point& centre = {}, double width = 1) const;
  /// Face `k` of a cell is that of the cube in direction k / 2, with the normal outwards.
  Element face(int k) const;
  /// How far a point lies outside the planes of a cell's faces, in depths of the cell.
  double excess(const Point& point) const;
  /// The shares of the way from `a` to `b` between which a line lies inside those planes.
  Range clip(const Point& a, const Point& b) const;

  /// The weights of a cell's corners that interpolate to a point in it, or to a near one.
  std::array<double, 8> corner_weights(const Point& point) const;
};

} // namespace weir
