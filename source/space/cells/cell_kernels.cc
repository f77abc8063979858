#include "weir/space/cells/cell_kernels.h"

#include "weir/base/simd.h"
#include "weir/space/cells/cell_flux.h"

#include <numeric>

namespace weir {

namespace {

Regions regions_of(const CellMesh& mesh, const std::vector<Index>& faces)
{
  return {size_of(faces), runs_over(size_of(faces)), mesh.face_regions(0).width,
          [&mesh, faces](const Index i) { return mesh.face_centre(faces[i]); },
          [&mesh, faces](const Index i) { return mesh.face_element(faces[i]); }};
}

/// What enters a cell also leaves it, so each face counts half.
void add_rates(const Mesh& mesh, const Run& run, const Linearisation& slopes, CellRates& rate)
{
  auto& [convection, diffusion, reaction, total, drift] = rate;
  for (Index i = 0; i < run.count; ++i) {
    double conductance = 1e-300;
    double speed = 0;
    for (const Side& side : mesh.sides(run.first + i)) {
      const double area = std::abs(side.inward);
      convection[i] += 0.5 * area * slopes.speed[side.face];
      diffusion[i] += area * slopes.conductance[side.face];
      total[i] += slopes.given(side);
      conductance = larger(conductance, slopes.conductance[side.face]);
      speed = larger(speed, slopes.speed[side.face]);
    }
    drift[i] = convection[i] * speed / conductance;
  }
}

} // namespace

std::vector<BoundaryPatch> CellKernels::sort_boundary(const Problem& problem) const
{
  BoundarySorter sorter(problem);
  for (Index face = 0; face < cells_->face_count(); ++face)
    if (const CellMesh::Face& cells = cells_->face(face); cells.side >= 0)
      sorter.add({cells.side, 0, 0, -1}, cells_->face_centre(face),
                 {face, cells.lower, cells_->is_owned(cells.lower)});
  return sorter.patches();
}

void CellKernels::lay_laws(const Problem& problem, const int gauss_points, const Preview& preview,
                           Coefficients& coefficients) const
{
  const CellMesh& mesh = *cells_;
  coefficients.add_rates = [&mesh](auto&... rest) { add_rates(mesh, rest...); };
  const Interfaces interfaces(mesh, problem, preview);
  std::vector<bool>& is_cut = coefficients.interfaces[0];
  for (Index face = 0; face < mesh.face_count(); ++face)
    is_cut.push_back(interfaces.is_cut(face));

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
    return FaceLaw(
        problem, axes, regions,
        std::make_unique<ObliqueConduction>(mesh, problem, interfaces, is_cut, sites, preview),
        gauss_points);
  };
  std::vector<Index> faces(mesh.face_count());
  std::iota(faces.begin(), faces.end(), 0);
  coefficients.laws.push_back(law_on(faces, mesh.face_regions(0)));
  for (const BoundaryPatch& patch : sort_boundary(problem)) {
    faces.clear();
    for (const BoundaryFace& face : patch.faces)
      faces.push_back(face.slot);
    const Regions regions = regions_of(mesh, faces);
    coefficients.boundary.emplace_back(problem, patch, regions, law_on(faces, regions), 2);
  }
}

std::unique_ptr<HighOrderFlux> CellKernels::make_high_order(const Problem& problem,
                                                            const Scheme& scheme,
                                                            Coefficients& coefficients,
                                                            const Preview& preview)
{
  return std::make_unique<CellFlux>(problem, scheme, *cells_, stencils_, coefficients, preview);
}

} // namespace weir
