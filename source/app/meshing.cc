#include "weir/app/meshing.h"

#include "weir/base/parallel.h"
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
  const Problem& problem = input.problem();
  // On a box, each rank finds the obstacle for itself.
  const bool is_whole =
      problem.refinement.levels > 0 ||
      (problem.is_plain_box && has_opaque_field(problem.obstacle.expression, on::position));
  for (const Problem::FileData& data : problem.file_data)
    if (is_whole)
      data.give_all();

  std::unique_ptr<const Mesh> mesh;
  if (!problem.is_plain_box) {
    Part part = receive_part(*problem.cells, obstacle_of(problem), obstacle_side);
    if (parallel::any(part.own_count > 0))
      mesh = std::make_unique<CellMesh>(std::move(part));
  } else if (problem.refinement.levels == 0) {
    const Tree tree(problem.grid, 0);
    mesh = std::make_unique<BoxMesh>(tree, Forest(tree).follow(tree), input.halo(),
                                     obstacle_of(problem));
  } else {
    std::vector<Problem> all;
    for (const Problem& one : input.problems)
      all.push_back(one.without_partners());
    refiner.emplace(std::move(all), times_of(input, start), input.halo(), obstacle_of(problem),
                    most_cells(problem.grid.dimension));
    mesh = refiner->first_mesh(start.start);
  }
  if (!mesh || mesh->global_count() == 0)
    throw input_error(problem.obstacle.origin, "the obstacle covers every cell.");
  for (const Problem::FileData& data : problem.file_data)
    data.give_parts(*mesh, is_whole);
  return mesh;
}

Range times_of(const Case& input, const Step& start)
{
  const double end = input.time.span.upper;
  return {start.time(0), std::max(start.time(0), end - 4 * epsilon * std::abs(end))};
}

} // namespace weir
