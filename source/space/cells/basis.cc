#include "weir/space/cells/basis.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

namespace weir {

Basis::Basis(const CellMesh& mesh, const int degree) : monomials_(mesh.dimension(), degree)
{
  // A cell that spans more than a factor of 2 in r is too near the singularity for Gauss's rules.
  bool is_near_axis = false;
  for (Index cell = 0; cell < mesh.owned_count(); ++cell) {
    const Element element = mesh.cell_element(cell);
    if (element.coordinates == Coordinates::cartesian)
      break;
    const Range radii = element.hull()[0];
    is_near_axis = is_near_axis || radii.upper > 2 * radii.lower;
  }
  coordinates_ = mesh.coordinates();
  if (parallel::any(is_near_axis) || coordinates_ == Coordinates::cartesian)
    return;
  for (int m = 0; m < monomials_.count; ++m)
    radial_term_ = monomials_.powers[m][0] == 3 ? m : radial_term_;
}

Monomials::Values Basis::at(const Frame& frame, const Point& x) const
{
  Monomials::Values values = monomials_.at(frame(x));
  if (radial_term_ != 0)
    values[radial_term_] += radial_excess(frame, x)[0];
  return values;
}

/// With r = r0 (1 + s), the cube of the frame's first coordinate is multiplied by
/// 3 (log(1 + s) - s + s^2/2) / s^3 in a cylinder, and by 1 / (1 + s) in a sphere.
std::array<double, 2> Basis::radial_excess(const Frame& frame, const Point& x) const
{
  const double local = frame(x)[0];
  const double s = x[0] / frame.centre[0] - 1;
  double factor = 1 / (1 + s);
  double slope_factor = (1 + 2 * s / 3) / square(1 + s);
  if (coordinates_ == Coordinates::cylindrical) {
    slope_factor = factor;
    // The series, where the difference would cancel.
    factor = std::abs(s) < 0.01 ? 1 - s * (0.75 - s * (0.6 - s * (0.5 - s * 3 / 7)))
                                : 3 * (std::log1p(s) - s + s * s / 2) / (s * s * s);
  }
  return {(factor - 1) * local * square(local),
          (slope_factor - 1) * 3 * square(local) * frame.rows[0][0]};
}

} // namespace weir
