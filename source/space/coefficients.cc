#include "weir/space/coefficients.h"

#include "weir/base/parallel.h"
#include "weir/space/interfaces.h"

namespace weir {

Coefficients::Coefficients(const Mesh& mesh, const Problem& problem, const int gauss_points,
                           const States& states, const double t)
    : velocity(mesh, problem), source(mesh, problem.source.expression, gauss_points, states)
{
  parallel::together([&] {
    for (int d = 0; d < mesh.dimension(); ++d) {
      const Expression& diffusivity = problem.diffusivity[d].expression;
      const Regions faces = mesh.face_regions(d);
      // An unremarkable state, at which a degenerate diffusivity is unlikely to vanish.
      const double state = states.seen.lower + 0.618 * states.scale();
      interfaces[d] = find_interfaces(mesh, diffusivity, d, state, t);
      laws.emplace_back(problem, d, faces, diffusivity_on_faces(diffusivity, mesh.grid(), d), faces,
                        gauss_points, states);
    }
    boundary = find_boundary_parts(mesh, problem, interfaces, gauss_points, states);
  });
}

void Coefficients::cover_seen_states()
{
  for (FaceLaw& law : laws)
    law.cover_seen_states();
  for (BoundaryPart& part : boundary)
    part.cover_seen_states();
}

} // namespace weir
