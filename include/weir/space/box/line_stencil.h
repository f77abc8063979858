#pragma once

#include "weir/mesh/box/box_mesh.h"

#include <map>

namespace weir {

/// A weighted sum of the cells along one direction of a box. It is centred where it can be, and
/// shifted where a boundary or an interface is in the way.
class LineStencil
{
public:
  enum class Kind {
    slope,  ///< A cell's mean slope.
    offset, ///< The value at a cell's centre, less its average.
    face,   ///< The value on a cell's lower face.
  };

  /// `interfaces` is as in `Coefficients`. Faces include those in `more`.
  LineStencil(const BoxMesh& mesh, int direction, Kind kind, const std::vector<bool>& interfaces,
              const std::vector<Index>& more = {});

  LineStencil(LineStencil&&) = default; // A copy would point into the original's weights.

  /// Adds `factor` times the result for `averages`, whose halo must be filled.
  void add(double factor, const Vector& averages, Vector& sum) const;

  /// The same from `start`, or from zero if that is null. Other sites are left as they are.
  void assign(const Vector* start, double factor, const Vector& averages, Vector& sum) const;

private:
  /// Cells from an offset on.
  using Span = std::pair<int, int>;
  /// Sites in a row that have the same span.
  struct Stretch
  {
    Run run;
    int first;
    const Vector* weights;
    double factor;
  };

  int depth(Index cell, int way, int most) const;
  Span span_at(Index slot) const;
  const Vector& weights_for(const Span& span);

  const BoxMesh* mesh_;
  int direction_;
  Kind kind_;
  const std::vector<bool>* interfaces_;
  Span centred_;
  std::map<Span, Vector> weights_;
  std::vector<Stretch> stretches_;
};

} // namespace weir
