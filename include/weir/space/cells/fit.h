#pragma once

#include "weir/formula/expression.h"
#include "weir/mesh/cells/cell_mesh.h"
#include "weir/space/cells/monomials.h"

namespace weir {

/// Coordinates in which a cell has its centre at 0 and a unit inertia, and so is round.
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

/// How a cell's polynomials follow from the differences between other values and its own.
struct Fit
{
  Frame frame;
  Monomials::Values means{}; ///< Over the cell.
  /// The slots of the stencil, and for each its weight in each coefficient.
  std::vector<Index> members;
  std::vector<Monomials::Values> weights;
  /// Planes through the cell and its neighbours: by side, that neighbour's weight in the slope.
  std::vector<std::array<Point, 6>> planes;
};

/// What a face means to the stencils.
struct FaceRole
{
  bool is_barrier = false; ///< No stencil crosses it.
  bool is_datum = false;   ///< Its inactive slot holds the mean of u over it.
  bool convects = true;    ///< Flow may outweigh diffusion there.
};

/// Fits polynomials by weighted least squares. doc/meshes.md gives the recipe.
class Fitter
{
public:
  Fitter(const CellMesh& mesh, const Expression& capacity, int degree, std::vector<FaceRole> roles);

  Fit operator()(Index cell);

private:
  struct Node
  {
    Point x;
    double weight;
  };
  struct Member
  {
    Index slot;
    Index face; ///< Through which it was reached.
    Point shift;
    int hops;
    double distance;
    Monomials::Values row{}; ///< Its means, less the cell's.
  };

  Frame frame_of(Index cell) const;
  Monomials::Values means_over(const Member& member, const Frame& frame) const;
  void reach_out(const Member& from, const Frame& frame);
  void grow(Index count, const Fit& fit);
  bool solve(Index count, int terms, bool may_drop, Fit& fit);
  bool is_tame(Index cell, const Fit& fit, double amplification) const;
  void find_planes(Index cell, Fit& fit) const;

  const CellMesh* mesh_;
  int degree_;
  Monomials monomials_;
  std::vector<FaceRole> roles_;
  int nodes_per_cell_ = 0;
  std::vector<Node> nodes_; ///< With weights that hold the capacity, and sum to 1.
  // For the present cell.
  std::vector<Member> members_;
  std::vector<Member> frontier_;
  std::vector<std::pair<Index, Point>> seen_;
  Vector columns_;
};

} // namespace weir
