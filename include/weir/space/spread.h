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

  /// In a run of owned cells, by direction. `u` needs its rim.
  void operator()(const Vector& u, const Run& run, std::array<Block, 3>& spreads) const;

  /// Of a field's range. A cell that spans this much holds a front, where no slope tells the
  /// spread.
  static constexpr double front = 0.05;

private:
  struct Link
  {
    std::int32_t offset; ///< From the cell's slot to the neighbour's.
    std::array<float, 3> weight;

    bool operator==(const Link& other) const
    {
      return offset == other.offset && weight == other.weight;
    }
  };
  /// Cells in a row that have the same links, as most of a box's do.
  struct Stretch
  {
    Index end; ///< The slot after the last.
    Index first_link;
    Index end_link;
  };

  static std::vector<Link> links_of(const Mesh& mesh, Index cell);

  int dimension_;
  std::vector<Link> links_;
  std::vector<Stretch> stretches_;
};

} // namespace weir
