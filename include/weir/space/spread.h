#pragma once

#include "weir/mesh/element.h"
#include "weir/mesh/mesh.h"

namespace weir {

/// An owned cell's slope by least squares: the sum over its neighbours of these weights times their
/// differences from it.
std::vector<std::pair<Index, Point>> slope_weights(const Mesh& mesh, Index cell);

/// How far a field spreads within each cell: its slope, in units of the cell's own extent. The
/// mean of a product of two fields exceeds that of their means by the inner product of these.
class Spread
{
public:
  explicit Spread(const Mesh& mesh);

  /// In an owned cell. `u` needs its rim.
  Point operator()(const Vector& u, const Index cell) const
  {
    Point sum{};
    for (Index k = ends_[cell][0]; k < ends_[cell][1]; ++k) {
      const Link& link = links_[k];
      sum = sum +
            (u[link.neighbour] - u[cell]) * Point{link.weight[0], link.weight[1], link.weight[2]};
    }
    return sum;
  }

  /// Of a field's range. A cell that spans this much holds a front, where no slope tells the
  /// spread.
  static constexpr double front = 0.05;

private:
  struct Link
  {
    std::int32_t neighbour;
    std::array<float, 3> weight;
  };

  void add_links(const Mesh& mesh, Index cell);

  std::vector<Link> links_;
  std::vector<std::array<Index, 2>> ends_; ///< By slot.
};

} // namespace weir
