#pragma once

#include "weir/formula/expression.h"
#include "weir/formula/program.h"
#include "weir/space/cells/layers.h"
#include "weir/space/cells/moments.h"

namespace weir {

/// How a cell's polynomials follow from the differences between other values and its own.
struct Fit
{
  Frame frame;
  Monomials::Values means{}; ///< Over the cell.
  /// The slots of the stencil, and by monomial and member, its weight in that coefficient.
  std::vector<Index> members;
  Vector weights;
  std::optional<Point> layer_normal; ///< See `Layers`.
  bool is_unrolled = false;
  /// Planes through the cell and its neighbours: by side, that neighbour's weight in the slope.
  std::vector<std::array<Point, 6>> planes;
};

/// What a face means to the stencils.
struct FaceRole
{
  bool is_barrier = false;    ///< No stencil crosses it.
  bool is_datum = false;      ///< Its inactive slot holds the mean of u over it.
  bool cuts_off_flow = false; ///< It is a straight wall across which streamlines curve.
  /// The fluid that crosses, and what diffusion exchanges per difference in u.
  double flow = infinity;
  double conductance = 0;
};

/// Fits polynomials by weighted least squares. doc/meshes.md gives the recipe.
class Fitter
{
public:
  /// `roles` is by face, and must outlive it.
  Fitter(const CellMesh& mesh, const Expression& capacity, int degree,
         const std::vector<FaceRole>& roles);

  const Basis& basis() const { return basis_; }
  Fit operator()(Index cell);
  /// For the cell that was fitted last.
  void find_planes(Index cell, Fit& fit) const;

private:
  struct Member
  {
    Index slot;
    Index face; ///< Through which it was reached.
    Point shift;
    int hops;
    Layers::Height height;
    double distance = 0;
    Monomials::Values row{}; ///< Its means, less the cell's.
  };

  bool is_carried_along(Index cell) const;
  const std::vector<Moments::Node>& nodes_of(Index slot, Index face);
  Monomials::Values means_over(const Member& member, const Fit& fit);
  void reach_out(Index from, const Fit& fit);
  Index grow(Index count, const Fit& fit);
  bool solve(Index count, int terms, double power, bool may_drop, Fit& fit);
  bool is_tame(Index cell, const Fit& fit, double amplification);

  const CellMesh* mesh_;
  int degree_;
  Basis basis_;
  const std::vector<FaceRole>& roles_;
  Program capacity_;
  std::vector<Moments::Node> nodes_;
  std::vector<Moments> moments_; ///< By active cell, weighted by the capacity.
  Layers layers_;
  std::vector<Index> last_seen_by_; ///< By slot.

  // For the present cell.
  std::vector<Member> members_; ///< The cell itself, and then ring after ring.
  std::vector<Index> ring_ends_;
  bool weighs_by_hops_ = false;
  Vector columns_;
};

} // namespace weir
