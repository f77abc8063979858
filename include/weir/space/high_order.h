#pragma once

#include "weir/space/coefficients.h"
#include "weir/space/scheme.h"

namespace weir {

/// Reconstructs u at fixed points.
class PointReader
{
public:
  PointReader() = default;
  PointReader(const PointReader&) = delete;
  PointReader& operator=(const PointReader&) = delete;
  virtual ~PointReader() = default;

  /// Returns in how many of this rank's cells the point lies. Collective.
  virtual Index add(Index number, const Point& point) = 0;
  /// The same for a point that is known to lie in an owned cell. Does not communicate.
  virtual Index add_in(Index /*cell*/, Index number, const Point& x) { return add(number, x); }
  /// Adds each of those cells' values to its point's. Collective.
  virtual void read(const Moment& now, Vector& u, Vector& values) = 0;
};

/// The part of a field that the mesh gets wrong, on this rank.
struct Roughness
{
  double sum = 0;
  double rate_at_fronts = 0; ///< The largest of some rates, over the cells that are rough.
};

/// The fluxes of reconstructed states, with the source averaged to match; and what else takes a
/// reconstruction. All is collective.
class HighOrderFlux : public FluxFunction
{
public:
  /// A cell is rough where that part is larger than `front`.
  virtual Roughness roughness(const Ranges& ranges, Vector& field, const Vector& rates,
                              double front) = 0;
  virtual Vector values_at_centres(const Moment& now, Vector& u) = 0;
  virtual std::unique_ptr<PointReader> point_reader() = 0;
};

} // namespace weir
