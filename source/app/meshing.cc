#include "weir/app/meshing.h"

#include "weir/input/memory.h"
#include "weir/mesh/cells/cell_mesh.h"

#include <fmt/format.h>

namespace weir {

namespace {

Refiner::Obstacle obstacle_of(const Problem& problem)
{
  if (problem.obstacle.expression.is(0))
    return {};
  return [&problem,
          obstacle = std::make_shared<Program>(problem.obstacle.expression)](const Point& x) {
    const double value = (*obstacle)({0, x});
    if (std::isnan(value))
      throw input_error(problem.obstacle.origin, fmt::format("the formula gives NaN at {}.",
                                                             describe(x, problem.grid.dimension)));
    return value != 0;
  };
}

} // namespace

std::unique_ptr<const Mesh> make_mesh(const Case& input, const Step& start,
                                      std::optional<Refiner>& refiner)
{
  check_memory(input);
  const Problem& problem = input.problem;
  std::unique_ptr<const Mesh> mesh;
  if (!problem.is_plain_box) {
    mesh = std::make_unique<CellMesh>(*problem.cells, obstacle_of(problem), obstacle_side);
  } else if (problem.refinement.levels == 0) {
    const Tree tree(problem.grid, 0);
    mesh = std::make_unique<BoxMesh>(tree, Forest(tree).follow(tree), input.scheme.halo(),
                                     obstacle_of(problem));
  } else {
    refiner.emplace(problem, times_of(input, start), input.scheme.halo(), obstacle_of(problem),
                    most_cells(problem.grid.dimension));
    mesh = refiner->first_mesh(start.start);
  }
  if (mesh->global_count() == 0)
    throw input_error(problem.obstacle.origin, "the obstacle covers every cell.");
  for (const Problem::Settler& settle : problem.settlers)
    settle(*mesh, refiner.has_value());
  return mesh;
}

Range times_of(const Case& input, const Step& start)
{
  const double end = input.time.span.upper;
  return {start.time(0), std::max(start.time(0), end - 4 * epsilon * std::abs(end))};
}

} // namespace weir
