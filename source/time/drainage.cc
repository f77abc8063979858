#include "weir/time/drainage.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

namespace weir {

namespace {

/// Calls `visit(neighbour, given, taken)` for each face of a cell, with the rates at which the cell
/// gives its own u to the neighbour and takes the neighbour's.
template <typename Visit>
void for_each_exchange(const Mesh& mesh, const Linearisation& jacobian, const Index cell,
                       const Visit& visit)
{
  for (int d = 0; d < mesh.dimension(); ++d) {
    const double area = mesh.area_per_volume(d);
    const Index stride = mesh.stride(cell)[d];
    visit(cell - stride, -area * jacobian.by_upper[d][cell], area * jacobian.by_lower[d][cell]);
    visit(cell + stride, area * jacobian.by_lower[d][cell + stride],
          -area * jacobian.by_upper[d][cell + stride]);
  }
}

} // namespace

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
      for_each_exchange(mesh, jacobian, cell, [&](const Index other, double, const double taken) {
        if (taken > 0)
          mark(other);
      });
    }
    mesh.update_rim(drains);
    for (const Run& run : mesh.cells())
      for (Index i = run.first; i < run.end(); ++i) {
        double leak = -jacobian.source[i];
        double turnover = 0;
        for_each_exchange(mesh, jacobian, i, [&](const Index other, const double given, double) {
          turnover += std::abs(given);
          leak += mesh.is_active(other) ? 0 : given;
          if (given > 0 && drains[other] != 0)
            mark(i);
        });
        const double round_off = 256 * epsilon * turnover;
        has_growth = has_growth || leak < -round_off || jacobian.source[i] > 0;
        if (leak > round_off)
          mark(i);
      }
  } while (parallel::any(!front.empty()));
  const Range found = parallel::hull(range_of(mesh.cells(), drains));
  return {found.lower == 1, found.upper == 1, parallel::any(has_growth)};
}

} // namespace weir
