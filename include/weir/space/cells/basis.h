#pragma once

#include "weir/mesh/cells/cell_mesh.h"
#include "weir/space/cells/monomials.h"

namespace weir {

/// Coordinates in which a cell has its centre at 0 and a unit inertia, and so is round. The first
/// depends on x alone.
struct Frame
{
  Point centre{};
  std::array<Point, 3> rows{};

  Point operator()(const Point& x) const
  {
    const Point offset = x - centre;
    return {inner(rows[0], offset), inner(rows[1], offset), inner(rows[2], offset)};
  }
};

/// The functions that a cell's polynomial is made of: monomials in its frame.
///
/// Around a borehole or in a hollow sphere, u goes like log r or 1/r, which no cubic follows on
/// cells that grow with r. There, that function's part of third and higher order replaces r^3.
class Basis
{
public:
  /// Collective.
  Basis(const CellMesh& mesh, int degree);

  const Monomials& monomials() const { return monomials_; }
  Monomials::Values at(const Frame& frame, const Point& x) const;

  /// The number of the monomial that is replaced; 0 if none is.
  int radial_term() const { return radial_term_; }
  /// What the replacement adds to it, and to its derivative along x.
  std::array<double, 2> radial_excess(const Frame& frame, const Point& x) const;

private:
  Monomials monomials_;
  Coordinates coordinates_ = Coordinates::cartesian;
  int radial_term_ = 0;
};

} // namespace weir
