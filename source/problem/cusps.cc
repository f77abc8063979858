#include "weir/problem/cusps.h"

#include "weir/base/parallel.h"
#include "weir/formula/calculus.h"
#include "weir/formula/stretches.h"

namespace weir {

namespace {

/// 0, and the flux's kinks.
Vector candidates_in(const Expression& flux, Cuboid cuboid, const Ranges& ranges)
{
  const double scale = ranges.scale();
  cuboid[variable::u] = {ranges.seen.lower - 1e3 * scale, ranges.seen.upper + 1e3 * scale};
  Vector found{0};
  const Encloser encloser(flux);
  StretchSearch{encloser, variable::u, epsilon * scale}(cuboid, [&](const Stretch& part) {
    if (part.kind == Stretch::Kind::rough && part.range.width() < 1e-12 * scale &&
        std::abs(part.range.middle()) > 1e-12 * scale)
      found.push_back(part.range.middle());
    return found.size() < 16;
  });
  return found;
}

/// Signed like `widest`, and narrowed until the flux changes by a twentieth over it. 0 if there is
/// no cusp.
double sliver_at(const Mesh& mesh, const Program& flux, const double state, const double widest,
                 const double t)
{
  double share = infinity;
  for (const Run& run : mesh.cells())
    for (Index i = run.first; i < run.end(); ++i) {
      const double base = flux({state, mesh.centre(i), t});
      const auto change = [&](const double part) {
        return std::abs(flux({state + part * widest, mesh.centre(i), t}) - base);
      };
      // Over a hundredth of the way, a finite slope gives a hundredth of the change.
      if (!(change(0.01) > 0.015 * change(1) && change(1) > 1e-9 * std::abs(base)))
        continue;
      share = std::min(share, 1.0);
      while (base != 0 && share > 0.1 && change(share) > 0.05 * std::abs(base))
        share /= 2;
    }
  share = parallel::min(share);
  return share < infinity ? share * widest : 0;
}

} // namespace

void blunt_cusps(const Mesh& mesh, const Ranges& ranges, const Range& times, Problem& problem)
{
  const Expression u = Expression::of_variable(variable::u);
  for (Formula& flux : problem.flux) {
    const Expression given = flux.expression;
    if (is_affine_in_state(given))
      continue;
    const Program program(given);
    for (const double state : candidates_in(given, problem.cuboid(times), ranges))
      for (const double way : {-1, 1})
        if (const double sliver =
                sliver_at(mesh, program, state, 1e-4 * way * ranges.scale(), times.lower);
            sliver != 0) {
          const Expression near = substituted(given, variable::u, state);
          const Expression far = substituted(given, variable::u, state + sliver);
          const Expression share = (u - state) / sliver;
          flux.expression = select(less(share, 0) + less(1, share), flux.expression,
                                   near + share * share * (2 - share) * (far - near));
        }
  }
}

} // namespace weir
