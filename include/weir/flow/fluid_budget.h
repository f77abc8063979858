#pragma once

#include "weir/base/archive.h"
#include "weir/space/boundary_part.h"
#include "weir/space/cell_velocity.h"
#include "weir/space/source/supply.h"

namespace weir {

/// Accounts for the fluid: what is stored, against what the flow brought.
class FluidBudget
{
public:
  FluidBudget(const Mesh& mesh, const Problem& problem, std::vector<BoundaryPatch> boundary,
              const Supply& supply);

  /// By side, then for the recharge, by well, for the storage, and last the sum of all sizes.
  /// Collective.
  Vector rates(const FaceVelocities& velocity, double t) const;

  void add(double duration, const Vector& rates);

  struct Totals
  {
    double initial = 0;
    double final = 0;
    Vector sides; ///< And last the recharge.
    Vector wells;
    double defect = 0; ///< Relative to all that has been exchanged.
  };
  Totals totals() const { return totals_of(amounts_); }
  Totals totals_of(const Vector& amounts) const;

  void set_initial(const double water) { initial_ = water; }
  Vector& amounts() { return amounts_; }
  void serialise(Archive& archive);

private:
  const Mesh* mesh_;
  std::vector<BoundaryPatch> boundary_;
  const Supply* supply_;
  Index sides_;
  bool has_storage_; ///< If not, what is left over is a defect.
  double initial_ = 0;
  Vector amounts_;
};

} // namespace weir
