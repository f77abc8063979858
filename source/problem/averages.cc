#include "weir/problem/averages.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/formula/search.h"
#include "weir/problem/box_averages.h"
#include "weir/problem/element_average.h"

#include <fmt/format.h>

namespace weir {
namespace {

/// The cells with the highest local maxima of `direction` times the averages.
std::vector<Index> highest_peaks(const Mesh& mesh, const Vector& averages, const double direction)
{
  std::vector<Index> peaks;
  for (const Run& run : mesh.cells())
    for (Index i = run.first; i < run.end(); ++i) {
      bool is_peak = true;
      bool is_flat = true;
      for (const Side& side : mesh.sides(i))
        if (const Index j = side.neighbour; mesh.is_active(j)) {
          is_peak = is_peak && direction * averages[i] >= direction * averages[j];
          is_flat = is_flat && averages[i] == averages[j];
        }
      if (is_peak && (!is_flat || peaks.empty()))
        peaks.push_back(i);
    }
  const Index kept = std::min<Index>(size_of(peaks), 32);
  std::partial_sort(peaks.begin(), peaks.begin() + kept, peaks.end(), [&](Index a, Index b) {
    return direction * averages[a] > direction * averages[b];
  });
  peaks.resize(kept);
  return peaks;
}

/// A cell of a box and its neighbours inside the domain.
Cuboid surroundings(const Mesh& mesh, const Index cell, const Cuboid& domain)
{
  const Point width = mesh.cell_regions().width_of(cell);
  std::array<Point, 2> reach{}; // upwards, and downwards
  for (const Side& side : mesh.sides(cell))
    for (int d = 0; d < mesh.dimension(); ++d)
      if (mesh.is_active(side.neighbour) && mesh.normal(side.face)[d] != 0)
        reach[side.inward > 0 ? 1 : 0][d] = width[d];
  Cuboid cuboid = cuboid_around(mesh.centre(cell), width, 0, domain[variable::t].lower);
  for (int d = 0; d < mesh.dimension(); ++d) {
    // Just inside, as a formula may have any value on the edge itself.
    const double inset = 1e-14 * width[d];
    Range& span = cuboid[variable::x + d];
    span = {domain[variable::x + d].clamp(span.lower - (reach[1][d] - inset)),
            domain[variable::x + d].clamp(span.upper + (reach[0][d] - inset))};
  }
  return cuboid;
}

/// The extreme value in and around a cell.
double extreme_near(const Mesh& mesh, const Index cell, const Program& program,
                    const Cuboid& domain, const double direction)
{
  const double t = domain[variable::t].lower;
  const Regions cells = mesh.cell_regions();
  if (!cells.element)
    return refine_extremum(program, surroundings(mesh, cell, domain), {0, mesh.centre(cell), t},
                           direction);
  // Two rings of neighbours go most of the way round a corner.
  double best = -infinity;
  const auto climb = [&](const Index slot) {
    if (mesh.is_active(slot))
      best = std::max(best, direction * climb_within(cells.element(slot), program, t, direction));
  };
  climb(cell);
  for (const Side& side : mesh.sides(cell)) {
    climb(side.neighbour);
    if (mesh.is_active(side.neighbour))
      for (const Side& next : mesh.sides(side.neighbour))
        if (next.neighbour != cell)
          climb(next.neighbour);
  }
  return direction * best;
}

} // namespace

Cuboid cuboid_around(const Regions& regions, const Index region, const double u, const double t)
{
  if (!regions.element)
    return cuboid_around(regions.centre(region), regions.width_of(region), u, t);
  Cuboid cuboid = cuboid_around(Point{}, {}, u, t);
  const std::array<Range, 3> hull = regions.element(region).hull();
  std::copy(hull.begin(), hull.end(), cuboid.begin() + variable::x);
  return cuboid;
}

Accuracy average_over(const Regions& regions, const Expression& expression, const double t,
                      Vector& averages)
{
  averages.resize(regions.size);
  if (regions.element && expression.depends(on::position)) {
    ElementAverager averager(expression);
    for (const Run& run : regions.runs)
      for (Index i = run.first; i < run.end(); ++i)
        averages[i] = averager(regions.element(i), t);
    return averager.accuracy();
  }
  return average_over_boxes(regions, expression, t, averages);
}

Vector average_over(const Regions& regions, const Expression& expression, const double t)
{
  Vector averages;
  average_over(regions, expression, t, averages);
  return averages;
}

Vector cell_averages(const Mesh& mesh, const Formula& formula, const Expression& capacity,
                     const double t, Accuracy* accuracy)
{
  const Regions cells = mesh.cell_regions();
  const bool is_weighted =
      capacity.depends(on::position) && formula.expression.depends(on::position);
  Vector averages;
  const Accuracy reached = average_over(
      cells, is_weighted ? capacity * formula.expression : formula.expression, t, averages);
  if (accuracy != nullptr)
    *accuracy = reached;
  const Vector weights = is_weighted ? average_over(cells, capacity, t) : Vector();
  parallel::together([&] {
    for (const Run& run : cells.runs)
      for (Index i = run.first; i < run.end(); ++i) {
        averages[i] /= is_weighted ? weights[i] : 1;
        if (!std::isfinite(averages[i]))
          throw input_error(formula.origin,
                            fmt::format("the formula gives NaN or infinity near {}.",
                                        describe(mesh.centre(i), mesh.dimension(), t)));
      }
  });
  return averages;
}

Range function_range(const Mesh& mesh, const Expression& function, const Cuboid& domain,
                     Vector& averages)
{
  mesh.update_rim(averages);
  const Program program(function);
  Range range;
  for (const double direction : {-1, 1})
    for (const Index cell : highest_peaks(mesh, averages, direction)) {
      const double extremum = extreme_near(mesh, cell, program, domain, direction);
      if (std::isfinite(extremum))
        range.include(extremum);
    }
  range = parallel::hull(range);

  // The search may miss a feature narrower than a cell. An average's round-off is no such feature.
  const Range averaged = parallel::hull(range_of(mesh.cells(), averages));
  const double round_off = 4 * epsilon * averaged.magnitude();
  for (const double end : {averaged.lower, averaged.upper})
    if (!Range{range.lower - round_off, range.upper + round_off}.contains(end))
      range.include(end);
  // The search only approaches a minimum of zero, which matters most to have exactly.
  const double nothing = 1e-14 * range.width();
  return {std::abs(range.lower) < nothing ? 0 : range.lower,
          std::abs(range.upper) < nothing ? 0 : range.upper};
}

} // namespace weir
