#include "weir/steady/drainage.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

namespace weir {

namespace {

double turnover_of(const Mesh& mesh, const Linearisation& jacobian, const Index cell)
{
  double sum = 0;
  for (const Side& side : mesh.sides(cell))
    sum += std::abs(jacobian.given(side));
  return sum;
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

std::vector<Index> isolated_cells(const Mesh& mesh, const Linearisation& jacobian)
{
  std::vector<Index> cells;
  for (const Run& run : mesh.cells())
    for (Index i = run.first; i < run.end(); ++i)
      if (turnover_of(mesh, jacobian, i) == 0)
        cells.push_back(i);
  return cells;
}

std::vector<Index> undrained_parts(const Mesh& mesh, Linearisation jacobian)
{
  for (const Index cell : isolated_cells(mesh, jacobian))
    jacobian.source[cell] = -1;
  const std::vector<NumberedCell> cells = mesh.numbered_cells();
  for (std::vector<Index> parts;;) {
    const Drainage drainage = find_drainage(mesh, jacobian);
    const auto closed = std::find_if(cells.begin(), cells.end(), [&](const NumberedCell& cell) {
      return drainage.drains[cell.slot] == 0;
    });
    const double own = closed == cells.end() ? infinity : static_cast<double>(closed->number);
    const double first = parallel::min(own);
    if (first == infinity)
      return parts;
    parts.push_back(own == first ? closed->slot : -1);
    if (own == first)
      jacobian.source[closed->slot] = -turnover_of(mesh, jacobian, closed->slot);
  }
}

} // namespace weir
