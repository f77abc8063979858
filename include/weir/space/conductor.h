#pragma once

#include "weir/problem/ranges.h"
#include "weir/problem/region_formula.h"

namespace weir {

/// Two-point conduction through a set of faces: what the low-order flux needs of the diffusivity.
class Conductor
{
public:
  Conductor() = default;
  Conductor(const Conductor&) = delete;
  Conductor& operator=(const Conductor&) = delete;
  virtual ~Conductor() = default;

  virtual bool is_zero() const = 0;
  virtual bool is_linear() const = 0;
  /// Times the difference of two states, this gives the flux of steady conduction between them; on
  /// the boundary, half of it. The result may be `scratch`.
  virtual const double* conductance(const Moment& now, const Run& run, const double* a,
                                    const double* b, Block& scratch) const = 0;
};

} // namespace weir
