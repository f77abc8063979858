#pragma once

#include "weir/problem/region_formula.h"
#include "weir/space/balance.h"

namespace weir {

/// The source at first order in u: its mean over each cell at the cell's value.
class Source
{
public:
  Source(const Mesh& mesh, const Expression& source, int gauss_points, const States& states);

  int gauss_points() const { return gauss_points_; }
  bool is_zero() const { return formula_.is_zero(); }
  bool jumps() const { return formula_.expression().may_jump(on::state); }
  const RegionFormula& formula() const { return formula_; }

  void evaluate(double t, const Vector& u, Vector& source) const;
  void slope(double t, const Vector& u, Vector& slope) const;

  /// A source that jumps in u can leave `u = w + duration * source(u) / capacity` without a root.
  /// In such a cell, this sets the source to what takes the cell just to the jump.
  ///
  /// w is `start` advanced by `factor` times the face fluxes, and the source, too, counts with
  /// that factor.
  ///
  /// Given an `iterate`, the other cells get the source there as seen from their solution's side of
  /// any jump. Given `stopped`, it gets 1 in the cells that stop and 0 elsewhere, and the result is
  /// whether that changed it.
  bool stop_at_jumps(const Balance& balance, double t, double duration, const Vector& start,
                     double factor, Fluxes& fluxes, const Vector* iterate = nullptr,
                     Vector* stopped = nullptr) const;

private:
  void find_jumps(double t, const Run& run, const Block& w, const Block& reach, Block& stops,
                  Block& roots) const;

  const Mesh* mesh_;
  int gauss_points_; ///< At most three: a cell has their cube in 3D.
  RegionFormula formula_;
  RegionFormula slope_;
};

} // namespace weir
