#include "weir/output/errors.h"

#include "weir/base/parallel.h"
#include "weir/problem/averages.h"
#include "weir/space/point_values.h"

namespace weir {

ErrorNorms difference_norms(const Mesh& mesh, const Vector& a, const Vector& b)
{
  std::array<double, 2> sums{};
  double largest = 0;
  for (const Run& run : mesh.cells())
    for (Index i = run.first; i < run.end(); ++i) {
      const double difference = std::abs(a[i] - b[i]);
      sums[0] += difference;
      sums[1] += difference * difference;
      largest = std::max(largest, difference);
    }
  parallel::sum(sums.data(), 2);
  return {mesh.cell_volume() * sums[0], std::sqrt(mesh.cell_volume() * sums[1]),
          parallel::max(largest)};
}

ErrorNorms error_norms(const Problem& problem, Balance& balance, Vector& u, const double t)
{
  const Mesh& mesh = balance.mesh();
  const Formula& exact = problem.exact_solution.value();
  ErrorNorms norms =
      difference_norms(mesh, u, cell_averages(mesh, exact, problem.capacity.expression, t));

  const Vector& averages = balance.plain_averages(u);
  const PointValue at_centre(mesh, {});
  Vector values = mesh.zeros();
  Regions centres = mesh.cell_regions();
  centres.width = {};
  for (const Run& run : mesh.cells())
    for (Index i = run.first; i < run.end(); ++i)
      values[i] = at_centre(averages, i);
  norms.e1 = difference_norms(mesh, values, average_over(centres, exact.expression, t)).l1;
  return norms;
}

} // namespace weir
