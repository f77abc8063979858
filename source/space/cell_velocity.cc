#include "weir/space/cell_velocity.h"

#include "weir/formula/field.h"
#include "weir/mesh/vector_fit.h"

namespace weir {

CellVelocities in_cells(const Mesh& mesh, const FaceVelocities& velocity)
{
  CellVelocities vectors{mesh.zeros(), mesh.zeros(), mesh.zeros()};
  for (const Run& run : mesh.cells())
    for (Index i = run.first; i < run.end(); ++i) {
      VectorFit fit;
      for (const Side& side : mesh.sides(i))
        fit.add(mesh.normal(side.face), velocity[side.face], std::abs(side.inward));
      const Point vector = fit.solution();
      for (int d = 0; d < 3; ++d)
        vectors[d][i] = vector[d];
    }

  return vectors;
}

CellFunctions as_functions(const Mesh& mesh, const FaceVelocities& velocity)
{
  CellVelocities vectors = in_cells(mesh, velocity);
  CellFunctions functions;
  for (int d = 0; d < mesh.dimension(); ++d)
    functions[d] = mesh.as_function(std::move(vectors[d]));
  return functions;
}

Expression component_of(const Mesh& mesh, const std::shared_ptr<const CellFunctions>& vectors,
                        const int direction, const Dependence time)
{
  const auto read = [vectors, direction](const Field::Place& x, Sampling) {
    return (*vectors)[direction]({x[0], x[1], x[2]});
  };
  return field_of(std::make_shared<Field>(read, Range::everything()),
                  (on::coordinate(mesh.dimension()) - on::coordinate(0)) | time);
}

} // namespace weir
