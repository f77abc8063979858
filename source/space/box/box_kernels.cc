#include "weir/space/box/box_kernels.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/space/box/box_flux.h"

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

/// Along each direction, the faster face counts.
void add_rates(const BoxMesh& mesh, const Run& run, const Linearisation& slopes, CellRates& rate)
{
  auto& [convection, diffusion, reaction, total, drift] = rate;
  for (int d = 0; d < mesh.dimension(); ++d) {
    const double area = mesh.area_per_volume(d, run.first);
    const Index up = run.stride[d];
    for (Index i = 0, f = mesh.first_face(d) + run.first; i < run.count; ++i, ++f) {
      const double speed = larger(slopes.speed[f], slopes.speed[f + up]);
      convection[i] += area * speed;
      drift[i] += area * square(speed) /
                  larger(larger(slopes.conductance[f], slopes.conductance[f + up]), 1e-300);
      diffusion[i] += area * (slopes.conductance[f] + slopes.conductance[f + up]);
      total[i] += area * (slopes.by_lower[f + up] - slopes.by_upper[f]);
    }
  }
}

} // namespace

std::vector<BoundaryPatch> BoxKernels::sort_boundary(const Problem& problem) const
{
  const BoxMesh& mesh = *box_;
  BoundarySorter sorter(problem);
  for (int d = 0; d < mesh.dimension(); ++d) {
    const Regions faces = mesh.face_regions(d);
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
  return sorter.patches();
}

void BoxKernels::lay_laws(const Problem& problem, const int gauss_points, const Preview& preview,
                          Coefficients& coefficients) const
{
  const BoxMesh& mesh = *box_;
  coefficients.add_rates = [&mesh](auto&... rest) { add_rates(mesh, rest...); };
  const auto law_on = [&](const int d, const Regions& faces, const Regions& conducting,
                          const std::function<Path(Index)>& path_of,
                          const std::vector<Index>& seams) {
    const auto per_width = [coarse = 1 / mesh.grid(0).width(d), level = faces.level](
                               const Index face) { return coarse * (1 << level(face)); };
    return FaceLaw(problem, {{d, {}}}, faces,
                   std::make_unique<Conduction>(problem.diffusivity[d].expression, d, conducting,
                                                Conduction::Crossings{path_of, per_width, seams},
                                                gauss_points, preview),
                   gauss_points);
  };

  for (int d = 0; d < mesh.dimension(); ++d) {
    const Regions faces = mesh.face_regions(d);
    const auto path_of = [&](const Index face) { return path_across(mesh, face, d); };
    coefficients.laws.push_back(law_on(d, faces, faces, path_of, mesh.seams(d)));
    std::vector<Index> cut = coefficients.laws[d].conduction().cut_faces();
    // Materials may differ in the slant of their tensors alone.
    const Tensor& tensor = problem.diffusivity;
    for (int e = 0; e < mesh.dimension(); ++e)
      if (e != d && tensor(d, e).may_jump(on::coordinate(d)))
        for (const Index face : Materials(tensor(d, d) + tensor(e, e) + tensor(d, e), d, preview)
                                    .cut_faces(faces, path_of))
          cut.push_back(face);
    for (const Index face : cut) {
      coefficients.interfaces[d].resize(mesh.size());
      coefficients.interfaces[d][face] = true;
    }
  }

  for (const BoundaryPatch& patch : sort_boundary(problem)) {
    const BoundaryPart::Place& place = patch.place;
    const std::vector<BoundaryFace>& faces = patch.faces;
    const Regions regions = regions_of(mesh, place, faces, 0);
    coefficients.boundary.emplace_back(
        problem, patch, regions,
        law_on(place.family, regions,
               regions_of(mesh, place, faces, diffusivity_inset(problem, place.family)),
               [&](const Index i) { return path_across(mesh, faces[i].slot, place.family); }, {}),
        gauss_points > 1 ? gauss_points : 3);
  }
}

Scheme BoxKernels::adapted(Scheme scheme, const Problem& problem, const Ranges& ranges,
                           Vector& u) const
{
  box_->update_rim(u);
  double largest = 0;
  for (const Run& run : box_->cells())
    for (Index i = run.first; i < run.end(); ++i)
      for (const Side& side : box_->sides(i))
        if (box_->is_active(side.neighbour))
          largest = std::max(largest, std::abs(u[i] - u[side.neighbour]));
  // A jump that cuts a cell leaves half of its height to one face at least. Into a uniform state,
  // things mostly enter as fronts.
  scheme.expects_jumps = parallel::max(largest) > 0.45 * ranges.scale() ||
                         (scheme.is_mp() && ranges.seen.width() == 0);
  if (scheme.quadrature == FaceQuadrature::automatic && scheme.expects_jumps &&
      box_->dimension() > 1 && (problem.has_shocks() || FaceCorrection::cancels(*box_, problem)))
    scheme.quadrature = FaceQuadrature::midpoint;
  return scheme;
}

std::unique_ptr<HighOrderFlux> BoxKernels::make_high_order(const Problem& problem,
                                                           const Scheme& scheme,
                                                           Coefficients& coefficients,
                                                           const Preview& /*preview*/)
{
  return std::make_unique<BoxFlux>(problem, scheme, *box_, coefficients);
}

} // namespace weir
