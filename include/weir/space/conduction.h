#pragma once

#include "weir/problem/state_mean.h"
#include "weir/space/conductor.h"
#include "weir/space/materials.h"

namespace weir {

/// The diffusivity along one direction, on a set of faces. No result is negative.
class Conduction final : public Conductor
{
public:
  /// `path_of` gives each face's path, of about one over `per_length`. Without it, no face is cut.
  /// `times` is as for `Materials`.
  Conduction(const Expression& diffusivity, int direction, const Regions& faces,
             const std::function<Path(Index)>& path_of, double per_length, int gauss_points,
             const Range& times, const States& states);

  void cover_seen_states() override;
  double per_length() const override { return per_length_; }

  bool is_zero() const override { return formula_.is_zero(); }
  bool is_linear() const override { return !formula_.expression().depends(on::state); }
  const RegionFormula& formula() const { return formula_; }
  const Materials& materials() const { return materials_; }
  /// Those whose path crosses an interface. The slope of u jumps there, so no wide stencil may.
  const std::vector<Index>& cut_faces() const { return cut_faces_; }

  /// On the faces themselves, at one state.
  void at(double t, const Run& run, const double* u, double* result) const;

  /// What turns the difference of two states over the path into the flux of steady conduction:
  /// the mean over the states between them, with the materials along the path in series. That flux
  /// is a difference of A(u), the integral of the diffusivity, and so is monotone.
  void between(double t, const Run& run, const double* a, const double* b, double* result) const;

  /// The same, without a copy where it never changes. The result may be `scratch`.
  const double* view_between(double t, const Run& run, const double* a, const double* b,
                             Block& scratch) const override;

  /// Multiplies `trust` by how far a polynomial for u can be trusted to give the flux, if its
  /// cells range from `low` to `high`. That is 1 where the diffusivity is resolved, and 0 where it
  /// jumps or vanishes in that range; u has a kink or a jump there. It is continuous.
  void judge(double t, const Run& run, const double* low, const double* high, double* trust) const;

  /// The same for jumps alone.
  void distrust_jumps(Index count, const double* low, const double* high, double* trust) const;

private:
  void lay_nodes(const Regions& faces, const std::function<Path(Index)>& path_of,
                 const States& states);
  void in_series(double t, const Run& run, const double* a, const double* b, double* result) const;

  double per_length_;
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
};

/// Replaces negative values by zero, and keeps NaN.
void drop_negative(Index count, double* values);

} // namespace weir
