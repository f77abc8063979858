#pragma once

#include "weir/formula/enclosure.h"
#include "weir/mesh/box/box_mesh.h"
#include "weir/problem/ranges.h"

namespace weir {

/// Between two centres, a stencil of high order cannot follow a diffusivity that changes by more
/// than this factor.
inline constexpr double largest_ratio = 4;

/// The way from one cell's centre to the next: the coordinates below and above their face. A half
/// beyond the boundary is empty.
using Path = std::array<Range, 2>;

Path path_across(const BoxMesh& mesh, Index face, int direction);

/// Finds where a diffusivity changes along one direction by more than the mesh can follow.
class Materials
{
public:
  /// A point that stands for a length of a line.
  struct Node
  {
    Point x;
    double length;
  };

  /// An interface that moves counts wherever it is during the run.
  Materials(const Expression& diffusivity, int direction, const Preview& preview);

  /// The faces whose paths hold a jump, or a change that is nearly one. Sorted.
  std::vector<Index> cut_faces(const Regions& faces,
                               const std::function<Path(Index)>& path_of) const;

  /// The faces within which the diffusivity jumps. Sorted.
  std::vector<Index> divided_faces(const Regions& faces) const;

  /// Adds a quadrature of the line through `x` that ends at every jump.
  void add_nodes(Point x, const Range& along, std::vector<Node>& nodes) const;

  /// At a typical state and the first time.
  double sample(const Point& x) const { return diffusivity_({state_, x, times_.lower}); }

private:
  Cuboid line(const Point& x, const Range& along) const;
  bool is_cut(Point x, const Path& path, const Enclosure& enclosure) const;

  int direction_;
  Range times_;
  double state_;
  Expression layout_;     ///< Jumps wherever a part of the diffusivity without u does.
  bool has_hidden_jumps_; ///< In an opaque field, which only samples show.
  Program diffusivity_;
  Encloser encloser_;
};

} // namespace weir
