#pragma once

#include "weir/formula/program.h"
#include "weir/mesh/cells/cell_mesh.h"
#include "weir/problem/problem.h"
#include "weir/problem/ranges.h"

namespace weir {

/// Finds where the diffusivity changes between two points by more than polynomials can follow.
class Interfaces
{
public:
  /// It is judged at a typical state, and at the start.
  Interfaces(const CellMesh& mesh, const Problem& problem, const Preview& preview);

  /// Whether that happens between the centres of a face's cells.
  bool is_cut(Index face) const;
  /// Where to take the diffusivity of a face's lower (0) or upper (1) cell, for the point `x` on
  /// it. At an interface that is just inside the cell, or at its centre if the interface lies
  /// between.
  Point inside(Index face, int side, bool is_cut, Point x) const;
  /// The sum over the directions.
  double diffusivity(const Point& x) const { return sum_({state_, x, t_}); }

private:
  bool separates(Point a, Point b) const;

  const CellMesh* mesh_;
  Expression trace_;
  Program sum_;
  /// Jumps between materials. Dispersion itself may change from each cell to the next.
  Expression layout_;
  Program material_;
  double state_;
  double t_;
};

} // namespace weir
