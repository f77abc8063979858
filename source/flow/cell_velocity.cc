#include "weir/flow/cell_velocity.h"

#include "weir/formula/field.h"
#include "weir/mesh/vector_fit.h"

namespace weir {

namespace {

using Functions = std::array<Mesh::Function, 3>;

Functions functions_of(const Mesh& mesh, const FaceVelocities& velocity)
{
  CellVelocities vectors = in_cells(mesh, velocity);
  Functions functions;
  for (int d = 0; d < mesh.dimension(); ++d)
    functions[d] = mesh.as_function(std::move(vectors[d]));
  return functions;
}

Expression component_of(const Mesh& mesh, const std::shared_ptr<const Functions>& vectors,
                        const int direction, const Dependence time)
{
  const auto read = [vectors, direction](const Field::Place& x, Sampling) {
    return (*vectors)[direction]({x[0], x[1], x[2]});
  };
  return field_of(std::make_shared<Field>(read, Range::everything()),
                  (on::coordinate(mesh.dimension()) - on::coordinate(0)) | time);
}

} // namespace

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

std::array<Expression, 3> as_formulas(const Mesh& mesh, Velocity& velocity, const double t)
{
  std::array<Expression, 3> sum;
  const auto add = [&](const Expression& factor, const std::shared_ptr<const Functions>& vectors,
                       const Dependence time) {
    for (int d = 0; d < mesh.dimension(); ++d)
      sum[d] = sum[d] + factor * component_of(mesh, vectors, d, time);
  };
  if (velocity.modes() != nullptr) {
    for (const Velocity::Mode& mode : *velocity.modes())
      add(mode.factor, std::make_shared<Functions>(functions_of(mesh, mode.field)), 0);
    return sum;
  }
  const auto present = std::make_shared<Functions>();
  velocity.add_hook(
      [&mesh, present](double, FaceVelocities& faces) { *present = functions_of(mesh, faces); },
      false);
  velocity.at(t);
  add(1, present, on::time);
  return sum;
}

} // namespace weir
