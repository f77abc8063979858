#pragma once

#include "weir/mesh/box/box_mesh.h"

namespace weir {

/// Carries cell averages from one mesh of a box to another: the mean of children, and interpolation
/// of fifth order into them. The target's coarsest cells may be wider by a power of two.
/// Collective.
class Transfer
{
public:
  Transfer(const BoxMesh& from, const BoxMesh& to);

  /// It keeps the integral, and the bounds.
  Vector operator()(const Vector& averages, const Range& bounds = Range::everything()) const;

  /// For averages that are weighted by a capacity. It keeps the bounds and a uniform state, and the
  /// stored amount as far as the capacity is resolved.
  Vector weighted(const Vector& averages, const Vector& capacities, const Range& bounds) const;

private:
  const BoxMesh* from_;
  const BoxMesh* to_;
  Filling filling_;
};

} // namespace weir
