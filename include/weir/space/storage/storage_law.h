#pragma once

#include "weir/problem/problem.h"
#include "weir/problem/state_mean.h"

namespace weir {

/// The amount per volume that each cell stores at a value of u.
class StorageLaw
{
public:
  /// The integral of a capacity counts from 0, or from the nearest of the states seen.
  StorageLaw(const Mesh& mesh, const Problem::Storage& storage, const Range& seen);

  void amount(const Ranges& ranges, const Run& run, const double* u, double* result) const;
  /// Its first two derivatives, away from jumps.
  const RegionFormula& slope() const { return slope_; }
  const RegionFormula& curvature() const { return curvature_; }

  /// The cell averages of the amount, if u is this function, with these averages. Collective.
  Vector averages(const Ranges& ranges, const Formula& u, double t, const Vector& means) const;
  /// This rank's integrals of the amount, and of its size.
  std::array<double, 2> local_mass(const Ranges& ranges, const Vector& u) const;
  /// Throws if the amount falls or is not finite between these states. Collective.
  void check(const Ranges& ranges, const Range& states) const;

  const Origin& origin() const { return formula_.origin; }

private:
  void sum_by_gauss(const Ranges& ranges, const Run& run, const Program& u, double t, int points,
                    double* means, double* amounts) const;

  const Mesh* mesh_;
  Formula formula_;
  double reference_;
  std::optional<RegionFormula> amount_;
  std::optional<StateMean> mean_slope_; ///< Instead, for a capacity.
  RegionFormula slope_;
  RegionFormula curvature_;
};

} // namespace weir
