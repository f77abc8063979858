#include "weir/space/cells/cell_laws.h"

#include "weir/space/cells/oblique_conduction.h"

#include <numeric>

namespace weir {

namespace {

Regions regions_of(const CellMesh& mesh, const std::vector<Index>& faces)
{
  return {size_of(faces), runs_over(size_of(faces)), mesh.face_regions(0).width,
          [&mesh, faces](const Index i) { return mesh.face_centre(faces[i]); },
          [&mesh, faces](const Index i) { return mesh.face_element(faces[i]); }};
}

} // namespace

void lay_laws(const CellMesh& mesh, const Problem& problem, const int gauss_points,
              const Range& times, const States& states, Coefficients& coefficients)
{
  const Interfaces interfaces(mesh, problem, states, times.lower);
  std::vector<bool>& is_cut = coefficients.interfaces[0];
  BoundarySorter sorter(problem);
  for (Index face = 0; face < mesh.face_count(); ++face) {
    is_cut.push_back(interfaces.is_cut(face));
    if (const CellMesh::Face& cells = mesh.face(face); cells.side >= 0)
      sorter.add({cells.side, 0, 0, -1}, mesh.face_centre(face),
                 {face, cells.lower, mesh.is_owned(cells.lower)});
  }

  const auto law_on = [&](const std::vector<Index>& faces, const Regions& regions) {
    std::vector<ObliqueConduction::Site> sites;
    std::vector<FaceLaw::Axis> axes;
    for (const Index face : faces)
      sites.push_back({face, mesh.face_centre(face), mesh.normal(face)});
    for (int d = 0; d < mesh.dimension(); ++d) {
      axes.push_back({d, {}});
      for (const Index face : faces)
        axes.back().normal.push_back(mesh.normal(face)[d]);
    }
    return FaceLaw(problem, axes, regions,
                   std::make_unique<ObliqueConduction>(mesh, problem, interfaces, is_cut, sites,
                                                       times, states),
                   gauss_points, states);
  };
  std::vector<Index> faces(mesh.face_count());
  std::iota(faces.begin(), faces.end(), 0);
  coefficients.laws.push_back(law_on(faces, mesh.face_regions(0)));
  for (const auto& [place, members] : sorter.parts()) {
    faces.clear();
    for (const BoundaryFace& face : members)
      faces.push_back(face.slot);
    const Regions regions = regions_of(mesh, faces);
    coefficients.boundary.emplace_back(problem, place, members, regions, law_on(faces, regions), 2,
                                       states);
  }
}

} // namespace weir
