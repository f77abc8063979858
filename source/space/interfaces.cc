#include "weir/space/interfaces.h"

#include "weir/formula/calculus.h"
#include "weir/formula/enclosure.h"

namespace weir {

Expression diffusivity_on_faces(const Expression& diffusivity, const Grid& grid,
                                const int direction)
{
  const Dependence along = on::coordinate(direction);
  const bool has_seam = grid.periodic[direction] && diffusivity.depends(along);
  if (!diffusivity.may_jump(along) && !has_seam)
    return diffusivity;

  // So close that the mean of a smooth diffusivity is off by round-off only.
  const double nudge = 1e-7 * grid.width(direction) + 4 * epsilon * std::abs(grid.lower[direction]);
  const Expression x = Expression::of_variable(variable::x + direction);
  const Expression below = has_seam ? select(less(x - nudge, grid.lower[direction]),
                                             grid.upper[direction] - nudge, x - nudge)
                                    : x - nudge;
  const auto harmonic_mean = [&](const Expression& c) {
    const Expression a = substituted(c, variable::x + direction, below);
    const Expression b = substituted(c, variable::x + direction, x + nudge);
    return select(equal(a + b, 0), 0, 2 * a * (b / (a + b)));
  };
  const auto terms = separated(diffusivity, on::position);
  if (terms && terms->size() == 1)
    return harmonic_mean(terms->front().inside) * terms->front().outside;
  return harmonic_mean(diffusivity);
}

std::vector<bool> find_interfaces(const Mesh& mesh, const Expression& diffusivity,
                                  const int direction, const double u, const double t)
{
  const Dependence along = on::coordinate(direction);
  if (!diffusivity.depends(along))
    return {};
  const Grid& grid = mesh.grid();
  const Program value(diffusivity);
  const Encloser encloser(diffusivity);
  const auto at = [&](Point x, const double coordinate) {
    x[direction] = coordinate;
    return value({u, x, t});
  };

  std::vector<bool> is_interface(mesh.size());
  for (const Run& run : mesh.face_regions(direction).runs)
    for (Index i = run.first; i < run.end(); ++i) {
      const Index below = i - run.stride[direction];
      if (!mesh.is_active(i) || !mesh.is_active(below))
        continue;
      const Point x = mesh.centre(i);
      const double from = mesh.centre(below)[direction];
      const double a = at(x, from);
      const double b = at(x, x[direction]);
      Cuboid between = cuboid_around(x, {}, u, t);
      between[variable::x + direction].lower = from;
      const bool jumps =
          from < x[direction]
              ? diffusivity.may_jump(along) && (encloser(between).jumps & along) != 0
              : std::abs(at(x, grid.lower[direction]) - at(x, grid.upper[direction])) > 1e-9 * a;
      is_interface[i] = jumps || std::max(a, b) > 4 * std::min(a, b);
    }
  return is_interface;
}

} // namespace weir
