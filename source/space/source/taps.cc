#include "weir/space/source/taps.h"

#include "weir/base/parallel.h"
#include "weir/formula/calculus.h"
#include "weir/formula/functions.h"
#include "weir/formula/program.h"

#include <algorithm>

namespace weir {

namespace {

double largest_diameter(const Mesh& mesh)
{
  double largest = 0;
  for (const Run& run : mesh.cells())
    for (Index i = run.first; i < run.end(); ++i) {
      const auto [x, y, z] = mesh.cell_element(i).hull();
      largest = std::max(largest, length({x.width(), y.width(), z.width()}));
    }
  return largest;
}

double distance_from(const Well& well, const Point& x)
{
  const Point line = well.ends[1] - well.ends[0];
  const Point offset = x - well.ends[0];
  const double share = line == Point{} ? 0 : inner(offset, line) / inner(line, line);
  return length(offset - Range{0, 1}.clamp(share) * line);
}

Expression conductivity_across(const Problem& problem, const Well& well)
{
  if (!problem.has_darcy_flow() || problem.flow->model)
    return 1;
  const Point line = well.ends[1] - well.ends[0];
  const Point unit =
      line == Point{} || problem.grid.dimension == 1 ? Point{} : 1 / length(line) * line;
  Expression sum = 0;
  for (int d = 0; d < 3; ++d)
    for (int e = 0; e < 3; ++e)
      sum = sum + ((d == e ? 1 : 0) - unit[d] * unit[e]) * problem.flow->conductivity(d, e);
  if (!sum.depends(on::state))
    return sum;
  // Of a conductivity that follows the head or a species, the factor in position counts.
  const std::optional<std::vector<Term>> terms = separated(sum, on::position);
  return terms && terms->size() == 1 ? call("abs", terms->front().inside) : 1;
}

/// Their shares follow the flow.
void add_package_taps(const Mesh& mesh, const Problem& problem, std::vector<Tap>& taps)
{
  const Index first_package = std::find_if(problem.wells.begin(), problem.wells.end(),
                                           [](const Well& well) { return well.package_value; }) -
                              problem.wells.begin();
  const std::vector<NumberedCell> cells = mesh.numbered_cells();
  const std::vector<PackageTap>& all = *problem.flow->package_taps;
  for (Index entry = 0; entry < size_of(all); ++entry)
    if (const auto own = std::lower_bound(
            cells.begin(), cells.end(), all[entry].cell,
            [](const NumberedCell& cell, const Index number) { return cell.number < number; });
        own != cells.end() && own->number == all[entry].cell)
      taps.push_back(
          {first_package + all[entry].package, own->slot, 0, mesh.volume(own->slot), entry});
}

/// The well is moved by a hair towards each corner of a box, which takes it off faces and edges.
/// Returns how much of it lies in the cell, plain and weighted.
std::array<double, 2> measure_in(const Element& cell, const Well& well, const double hair,
                                 const Program& conductivity, const double t)
{
  const Point line = well.ends[1] - well.ends[0];
  std::array<double, 2> sums{};
  for (int corner = 0; corner < 1 << cell.dimension; ++corner) {
    Point start = well.ends[0];
    for (int d = 0; d < cell.dimension; ++d)
      start[d] +=
          ((corner >> d & 1) != 0 ? hair : -hair) / (1 + 0.1 * pi * d); // off the diagonals too
    const Range inside = cell.clip(start, start + line);
    const int samples = 16;
    sums[0] += inside.width();
    for (int k = 0; k < samples && inside.width() > 0; ++k)
      sums[1] += inside.width() / samples *
                 conductivity({0, start + inside.at((k + 0.5) / samples) * line, t});
  }
  return sums;
}

} // namespace

std::vector<Tap> find_taps(const Mesh& mesh, const Problem& problem, const double t)
{
  std::vector<Tap> taps;
  const double reach = problem.wells.empty() ? 0 : largest_diameter(mesh);
  for (Index number = 0; number < size_of(problem.wells) && !problem.wells[number].package_value;
       ++number) {
    const Well& well = problem.wells[number];
    const Program conductivity(conductivity_across(problem, well));
    const double hair = 1e-7 * mesh.smallest_width() + 64 * epsilon * length(well.ends[0]);
    const Index first = size_of(taps);
    std::array<double, 2> totals{};
    for (const Run& run : mesh.cells())
      for (Index i = run.first; i < run.end(); ++i) {
        if (distance_from(well, mesh.centre(i)) > reach)
          continue;
        const auto [plain, weighted] =
            measure_in(mesh.cell_element(i), well, hair, conductivity, t);
        totals = {totals[0] + plain, totals[1] + weighted};
        if (weighted > 0)
          taps.push_back({number, i, weighted, mesh.volumes(run)[i - run.first]});
      }
    parallel::sum(totals.data(), 2);
    if (totals[0] == 0)
      throw input_error(well.origin, "the well is outside the mesh or inside the obstacle.");
    if (!(totals[1] > 0))
      throw input_error(well.origin, "Flow/Conductivity must be positive at the well.");
    std::for_each(taps.begin() + first, taps.end(), [&](Tap& tap) { tap.share /= totals[1]; });
  }
  if (problem.flow && problem.flow->package_taps)
    add_package_taps(mesh, problem, taps);
  std::stable_sort(taps.begin(), taps.end(),
                   [](const Tap& a, const Tap& b) { return a.cell < b.cell; });
  return taps;
}

} // namespace weir
