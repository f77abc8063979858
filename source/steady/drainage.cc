#include "weir/steady/drainage.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

namespace weir {

Drainage find_drainage(const Mesh& mesh, const Linearisation& jacobian)
{
  Vector drains = mesh.zeros();
  std::vector<Index> front;
  bool has_growth = false;
  const auto mark = [&](const Index cell) {
    if (mesh.is_owned(cell) && std::exchange(drains[cell], 1) == 0)
      front.push_back(cell);
  };
  // Each round starts from the leaks and from what other ranks have found, and spreads upstream.
  do {
    while (!front.empty()) {
      const Index cell = front.back();
      front.pop_back();
      for (const Side& side : mesh.sides(cell))
        if (jacobian.taken(side) > 0)
          mark(side.neighbour);
    }
    mesh.update_rim(drains);
    for (const Run& run : mesh.cells())
      for (Index i = run.first; i < run.end(); ++i) {
        double leak = -jacobian.source[i];
        double turnover = 0;
        for (const Side& side : mesh.sides(i)) {
          const double given = jacobian.given(side);
          turnover += std::abs(given);
          leak += mesh.is_active(side.neighbour) ? 0 : given;
          if (given > 0 && drains[side.neighbour] != 0)
            mark(i);
        }

        const double round_off = 256 * epsilon * turnover;
        has_growth = has_growth || leak < -round_off || jacobian.source[i] > round_off;
        if (leak > round_off)
          mark(i);
      }
  } while (parallel::any(!front.empty()));
  const Range found = parallel::hull(range_of(mesh.cells(), drains));
  return {found.lower == 1, found.upper == 1, parallel::any(has_growth), drains};
}

} // namespace weir
