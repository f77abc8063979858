#include "weir/space/box/box_laws.h"

namespace weir {

namespace {

/// The faces' centres, moved inwards by `inset` cell widths.
Regions regions_of(const BoxMesh& mesh, const BoundaryPart::Place& place,
                   const std::vector<BoundaryFace>& faces, const double inset)
{
  std::vector<Point> centres;
  std::vector<int> levels;
  Runs runs;
  for (const BoundaryFace& face : faces) {
    const int level = mesh.level(face.slot);
    if (runs.empty() || level != levels.back() || runs.back().count == block_size)
      runs.push_back({size_of(levels), 0, {}});
    ++runs.back().count;
    levels.push_back(level);
    centres.push_back(mesh.centre(face.slot, place.family));
    if (inset != 0)
      centres.back()[place.family] =
          mesh.centre(face.cell)[place.family] -
          place.way * (0.5 - inset) * mesh.grid(level).width(place.family);
  }
  Point width = mesh.grid(0).widths();
  width[place.family] = 0;
  return {size_of(faces),
          runs,
          width,
          [centres](const Index i) { return centres[i]; },
          {},
          [levels](const Index i) { return levels[i]; }};
}

/// A diffusivity that jumps on the boundary counts with its value inside.
double diffusivity_inset(const Problem& problem, const int direction)
{
  return problem.diffusivity[direction].expression.may_jump(on::coordinate(direction)) ? 1e-7 : 0;
}

} // namespace

void lay_laws(const BoxMesh& mesh, const Problem& problem, const int gauss_points,
              const Range& times, const States& states, Coefficients& coefficients)
{
  const auto law_on = [&](const int d, const Regions& faces, const Regions& conducting,
                          const std::function<Path(Index)>& path_of,
                          const std::vector<Index>& seams) {
    const auto per_width = [coarse = 1 / mesh.grid(0).width(d), level = faces.level](
                               const Index face) { return coarse * (1 << level(face)); };
    return FaceLaw(problem, {{d, {}}}, faces,
                   std::make_unique<Conduction>(problem.diffusivity[d].expression, d, conducting,
                                                Conduction::Crossings{path_of, per_width, seams},
                                                gauss_points, times, states),
                   gauss_points, states);
  };

  BoundarySorter sorter(problem);
  for (int d = 0; d < mesh.dimension(); ++d) {
    const Regions faces = mesh.face_regions(d);
    const auto path_of = [&](const Index face) { return path_across(mesh, face, d); };
    coefficients.laws.push_back(law_on(d, faces, faces, path_of, mesh.seams(d)));
    std::vector<Index> cut = coefficients.laws[d].conduction().cut_faces();
    // Materials may differ in the slant of their tensors alone.
    const Tensor& tensor = problem.diffusivity;
    for (int e = 0; e < mesh.dimension(); ++e)
      if (e != d && tensor(d, e).may_jump(on::coordinate(d)))
        for (const Index face :
             Materials(tensor(d, d) + tensor(e, e) + tensor(d, e), d, times, states)
                 .cut_faces(faces, path_of))
          cut.push_back(face);
    for (const Index face : cut) {
      coefficients.interfaces[d].resize(mesh.size());
      coefficients.interfaces[d][face] = true;
    }
    for (const Run& run : faces.runs)
      for (Index i = mesh.is_clear(run, d, 1, 0) ? run.end() : run.first; i < run.end(); ++i) {
        const Index below = i - run.stride[d];
        if (mesh.is_active(i) && mesh.is_active(below))
          continue;
        const int way = mesh.is_active(i) ? 1 : -1;
        const Index cell = way > 0 ? i : below;
        const Grid& grid = mesh.grid(mesh.level(i));
        const bool is_inner = grid.contains(grid.wrapped(mesh.position(way > 0 ? below : i)));
        sorter.add({is_inner ? obstacle_side : 2 * d + (1 - way) / 2, 0, d, way}, mesh.centre(i, d),
                   {i, cell, mesh.is_owned(cell)});
      }
  }
  for (const auto& part : sorter.parts()) {
    const BoundaryPart::Place& place = part.first;
    const std::vector<BoundaryFace>& faces = part.second;
    const Regions regions = regions_of(mesh, place, faces, 0);
    coefficients.boundary.emplace_back(
        problem, place, faces, regions,
        law_on(place.family, regions,
               regions_of(mesh, place, faces, diffusivity_inset(problem, place.family)),
               [&](const Index i) { return path_across(mesh, faces[i].slot, place.family); }, {}),
        gauss_points > 1 ? gauss_points : 3, states);
  }
}

} // namespace weir
