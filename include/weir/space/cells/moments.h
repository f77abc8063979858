#pragma once

#include "weir/space/cells/basis.h"

namespace weir {

/// A weighted region's centroid, and its central moments of second and third order. They give the
/// mean of any cubic over it, in any frame, without a quadrature.
class Moments
{
public:
  struct Node
  {
    Point x;
    double weight;
  };
  /// The weights sum to 1.
  Moments(int dimension, const std::vector<Node>& nodes);

  const Point& centroid() const { return centroid_; }
  /// Of the monomials up to third degree in the coordinates y = place + rows (x - centroid).
  Monomials::Values means(const Point& place, const std::array<Point, 3>& rows) const;

private:
  template <int dim>
  Monomials::Values means_in(const Point& place, const std::array<Point, 3>& rows) const;

  int dimension_;
  Point centroid_{};
  Vector moments_; ///< Both tensors in full, one after the other.
};

} // namespace weir
