#pragma once

#include "weir/space/cells/basis.h"

namespace weir {

/// Of a face, on the side of the cell that sees it. That differs across a periodic side.
inline Point face_centre_from(const CellMesh& mesh, const Side& side)
{
  return mesh.face_centre(side.face) - (side.inward > 0 ? 1 : 0) * mesh.shift(side.face);
}

/// Finds the cells that lie in thin layers, as at a wall or in a sediment, and flattens those.
///
/// A layer that bends by more than its thickness within a stencil looks like noise to a polynomial
/// in x: the next cell of the same layer seems to lie several layers further out. So a stencil
/// there is *unrolled*: each cell is moved along the normal, until its own layer lies flat.
class Layers
{
public:
  explicit Layers(const CellMesh& mesh);

  const Frame& frame(const Index cell) const { return frames_[cell]; }

  /// Across the layer, if the cell and its neighbours are thin in about the same direction.
  std::optional<Point> normal(Index cell) const;

  /// A point's height above the flattened layer, as a linear function in each cell of a stencil.
  struct Height
  {
    Point slope{}; ///< The normal of the cell's own layer.
    double offset = 0;

    /// `x` counts from the stencil's centre.
    double at(const Point& x) const { return offset + inner(slope, x); }
  };

  /// The same in the next cell, which is entered at `x`.
  Height beyond(const Height& height, Index next, const Point& x) const;

  /// Whether the layer through a cell, which has this normal, needs to be unrolled.
  bool is_bent(Index cell, const Point& normal) const;

private:
  /// Towards the direction in which a cell is thinnest. A round cell leaves it as it is.
  Point turned(Index cell, Point direction, int times) const;

  const CellMesh* mesh_;
  std::vector<Frame> frames_;
  std::vector<Point> normals_; ///< Zero unless the cell is thin.
};

} // namespace weir
