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

std::vector<LiveField> as_fields(const Mesh& mesh, const FaceVelocities& velocity)
{
  CellVelocities vectors = in_cells(mesh, velocity);
  std::vector<LiveField> fields;
  fields.reserve(mesh.dimension());
  for (int d = 0; d < mesh.dimension(); ++d)
    fields.emplace_back(mesh, std::move(vectors[d])).follow_velocity();
  return fields;
}

} // namespace weir
