#include "weir/output/errors.h"

#include "weir/base/parallel.h"
#include "weir/problem/averages.h"

namespace weir {

ErrorNorms larger_norms(const ErrorNorms& a, const ErrorNorms& b)
{
  return {std::max(a.l1, b.l1), std::max(a.l2, b.l2), std::max(a.linf, b.linf),
          std::max(a.e1, b.e1)};
}

ErrorNorms difference_norms(const Mesh& mesh, const Vector& a, const Vector& b)
{
  std::array<double, 2> sums{};
  double largest = 0;
  for (const Run& run : mesh.cells())
    for (Index i = run.first; i < run.end(); ++i) {
      const double difference = std::abs(a[i] - b[i]);
      const double volume = mesh.volumes(run)[i - run.first];
      sums[0] += volume * difference;
      sums[1] += volume * difference * difference;
      largest = std::max(largest, difference);
    }
  parallel::sum(sums.data(), 2);
  return {sums[0], std::sqrt(sums[1]), parallel::max(largest)};
}

ErrorNorms error_norms(const Problem& problem, const Mesh& mesh, HighOrderFlux& high_order,
                       Vector& u, const Moment& now)
{

  const Formula& exact = problem.exact_solution.value();
  ErrorNorms norms =
      difference_norms(mesh, u, cell_averages(mesh, exact, problem.capacity.expression, now.t));

  const Vector values = high_order.values_at_centres(now, u);
  const Regions cells = mesh.cell_regions();
  const Regions centres = cells.points(cells.centre);
  norms.e1 = difference_norms(mesh, values, average_over(centres, exact.expression, now.t)).l1;
  return norms;
}

} // namespace weir
