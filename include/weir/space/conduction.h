#pragma once

#include "weir/problem/state_mean.h"
#include "weir/space/conductor.h"
#include "weir/space/materials.h"

namespace weir {

/// The diffusivity along one direction, on a set of faces. No result is negative.
class Conduction final : public Conductor
{
public:
  /// The ways through the faces of a box.
  struct Crossings
  {
    std::function<Path(Index)> path_of;     ///< Without it, no face is cut.
    std::function<double(Index)> per_width; ///< Of the cells; the same within a run.
    std::vector<Index> seams;               ///< The sorted faces with a coarser cell on one side.
  };

  Conduction(const Expression& diffusivity, int direction, const Regions& faces,
             const Crossings& crossings, int gauss_points, const Preview& preview);

  const double* conductance(const Moment& now, const Run& run, const double* a, const double* b,
                            Block& scratch) const override;

  bool is_zero() const override { return formula_.is_zero(); }
  bool is_linear() const override { return !formula_.expression().depends(on::state); }
  /// Whether it is constant in u between its jumps, as across a change of phase.
  bool is_flat() const { return is_flat_; }

  const RegionFormula& formula() const { return formula_; }
  const Materials& materials() const { return materials_; }
  /// Those whose path crosses an interface. The slope of u jumps there, so no wide stencil may.
  const std::vector<Index>& cut_faces() const { return cut_faces_; }

  /// On the faces themselves, at one state.
  void at(const Moment& now, const Run& run, const double* u, double* result) const;

  /// What turns the difference of two states over the path into the flux of steady conduction:
  /// the mean over the states between them, with the materials along the path in series. That flux
  /// is a difference of A(u), the integral of the diffusivity, and so is monotone.
  void between(const Moment& now, const Run& run, const double* a, const double* b,
               double* result) const;

  /// The same, without a copy where it never changes. The result may be `scratch`.
  const double* view_between(const Moment& now, const Run& run, const double* a, const double* b,
                             Block& scratch) const;

  /// Lowers the blending factor where a polynomial for u cannot give the flux, if its cells range
  /// from `low` to `high`: to 0 where the diffusivity jumps or vanishes in that range, as u then
  /// has a kink or a jump. It is continuous.
  void fade_if_unresolved(const Moment& now, const Run& run, const double* low, const double* high,
                          double* blending) const;

  /// The same for jumps alone.
  void fade_at_jumps(const Ranges& ranges, Index count, const double* low, const double* high,
                     double* blending) const;

private:
  void lay_nodes(const Regions& faces, const std::function<Path(Index)>& path_of);
  void in_series(const Moment& now, const Run& run, const double* a, const double* b,
                 double* result) const;

  std::function<double(Index)> per_width_;
  std::vector<Index> seams_;
  RegionFormula formula_;
  Materials materials_;
  std::optional<StateMean> on_faces_; ///< If the diffusivity depends on u.

  std::vector<Index> cut_faces_;
  std::vector<Index> first_node_; ///< By cut face, and one more.
  Vector node_shares_;            ///< Of the path's length.
  std::optional<StateMean> on_nodes_;
  /// The result of `between` if it never changes: by face, or for any run if it is uniform.
  Vector fixed_;
  bool is_uniform_;
  bool is_flat_;
};

} // namespace weir
