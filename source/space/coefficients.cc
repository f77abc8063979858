#include "weir/space/coefficients.h"

#include "weir/base/parallel.h"

namespace weir {

Coefficients::Coefficients(const Mesh& mesh, const Problem& problem, const Balance& balance,
                           const int gauss_points, const States& states, const Range& times)
    : velocity(mesh, problem), source(balance, problem, gauss_points, times, states)
{
  parallel::together([&] {
    for (int d = 0; d < mesh.dimension(); ++d) {
      const Regions faces = mesh.face_regions(d);
      const auto path_of = [&](const Index face) { return path_across(mesh, face, d); };
      laws.emplace_back(problem, d, faces,
                        Conduction(problem.diffusivity[d].expression, d, faces, path_of,
                                   gauss_points, times, states),
                        gauss_points, states);
      for (const Index face : laws[d].conduction().cut_faces()) {
        interfaces[d].resize(mesh.size());
        interfaces[d][face] = true;
      }
    }
    boundary = find_boundary_parts(mesh, problem, interfaces, gauss_points, times, states);
  });
}

void Coefficients::cover_seen_states()
{
  for (FaceLaw& law : laws)
    law.cover_seen_states();
  for (BoundaryPart& part : boundary)
    part.cover_seen_states();
  source.cover_seen_states();
}

} // namespace weir
