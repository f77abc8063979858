#pragma once

#include "weir/formula/in_time.h"
#include "weir/space/cells/interfaces.h"
#include "weir/space/conduction.h"

#include <memory>

namespace weir {

/// Conduction along the normal at one point on each of some faces, through the halves of their two
/// cells in series.
class ObliqueConduction final : public Conductor
{
public:
  struct Site
  {
    Index face;
    Point x;
    Point normal;
  };

  /// `is_cut` is by face.
  ObliqueConduction(const CellMesh& mesh, const Problem& problem, const Interfaces& interfaces,
                    const std::vector<bool>& is_cut, const std::vector<Site>& sites,
                    const Preview& preview);

  bool is_zero() const override { return sides_[0].empty(); }
  bool is_linear() const override { return is_linear_; }
  const double* conductance(const Moment& now, const Run& run, const double* a, const double* b,
                            Block& scratch) const override;

  /// Takes the values `u` of the lower (0) or upper (1) cell from the face back to the depth of its
  /// centre, along the slope that carries the flux. The two-point flux between such values is the
  /// true one, however skewed the cells.
  void step_back(const Moment& now, const Run& run, int side, const std::array<Block, 3>& gradient,
                 Block& u) const;
  /// As `Conduction::fade_if_unresolved`.
  void fade_if_unresolved(const Moment& now, const Run& run, const double* low, const double* high,
                          double* blending) const;

private:
  /// One for all directions, or one for each. For a full tensor D, those along e_d + e_e follow for
  /// each pair d < e: unlike its other entries, they are never negative.
  using Directions = std::vector<std::unique_ptr<Conduction>>;

  const Directions& directions(const int side) const
  {
    return sides_[sides_[1].empty() ? 0 : side];
  }
  using Components = std::array<Block, 3>;
  /// Finds n D n, and D n unless D is isotropic.
  void along_normal(const Moment& now, const Run& run, int side, const double* a, const double* b,
                    Block& result, Components& conormal) const;
  /// D n / (n D n)
  void find_slant(const Moment& now, const Run& run, int side, const double* u,
                  Components& slant) const;
  void find_conductance(const Moment& now, const Run& run, const double* a, const double* b,
                        Block& result) const;
  void tabulate_slants(const Moment& now) const;

  int dimension_;
  bool is_linear_ = true;
  std::array<Directions, 2> sides_; ///< The second is empty if it would equal the first.
  std::array<Vector, 2> depths_;
  std::array<Vector, 3> normal_;
  // Unless they depend on u: the results of `conductance` and, by side, of `find_slant`.
  Runs runs_;
  mutable std::optional<Revision> conductances_revision_;
  mutable std::optional<Revision> slants_revision_;
  mutable Vector conductances_;
  mutable std::array<std::array<Vector, 3>, 2> slants_;
};

} // namespace weir
