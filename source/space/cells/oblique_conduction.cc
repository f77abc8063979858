#include "weir/space/cells/oblique_conduction.h"

#include "weir/base/simd.h"

namespace weir {

ObliqueConduction::ObliqueConduction(const CellMesh& mesh, const Problem& problem,
                                     const Interfaces& interfaces, const std::vector<bool>& is_cut,
                                     const std::vector<Site>& sites, const Range& times,
                                     const States& states)
    : dimension_(mesh.dimension())
{
  if (!problem.has_diffusion())
    return;
  std::array<std::vector<Point>, 2> points;
  for (const Site& site : sites) {
    for (const int side : {0, 1}) {
      points[side].push_back(
          interfaces.inside(site.face, side, !is_cut.empty() && is_cut[site.face], site.x));
      depths_[side].push_back(mesh.half_distance(site.face, side));
    }
    for (int d = 0; d < dimension_; ++d)
      normal_[d].push_back(site.normal[d]);
  }
  bool is_isotropic = true;
  Dependence depends = 0;
  for (int d = 0; d < dimension_; ++d) {
    is_isotropic =
        is_isotropic && problem.diffusivity[d].expression == problem.diffusivity[0].expression;
    depends |= problem.diffusivity[d].expression->depends;
  }
  is_linear_ = (depends & on::state) == 0;
  const Runs runs = runs_over(size_of(sites));
  for (int side = 0; side < (points[0] == points[1] ? 1 : 2); ++side) {
    const Regions regions{
        size_of(sites), runs, {}, [x = points[side]](const Index i) { return x[i]; }};
    for (int d = 0; d < (is_isotropic ? 1 : dimension_); ++d)
      sides_[side].push_back(std::make_unique<Conduction>(problem.diffusivity[d].expression, d,
                                                          regions, nullptr, 1, 1, times, states));
  }
  if ((depends & ~on::position) != 0)
    return;
  Vector fixed(sites.size());
  const Block unused{};
  Block scratch;
  for (const Run& run : runs)
    std::copy_n(view_between(0, run, unused.data(), unused.data(), scratch), run.count,
                &fixed[run.first]);
  fixed_ = std::move(fixed);
}

void ObliqueConduction::cover_seen_states()
{
  for (Directions& side : sides_)
    for (const auto& direction : side)
      direction->cover_seen_states();
}

void ObliqueConduction::along_normal(const double t, const Run& run, const int side,
                                     const double* a, const double* b, Block& result) const
{
  const Directions& all = directions(side);
  if (all.size() == 1) {
    all[0]->between(t, run, a, b, result.data());
    return;
  }
  std::fill_n(result.begin(), run.count, 0);
  Block scratch;
  for (int d = 0; d < dimension_; ++d) {
    const double* diffusivity = all[d]->view_between(t, run, a, b, scratch);
    for (Index i = 0; i < run.count; ++i)
      result[i] += square(normal_[d][run.first + i]) * diffusivity[i];
  }
}

const double* ObliqueConduction::view_between(const double t, const Run& run, const double* a,
                                              const double* b, Block& scratch) const
{
  if (!fixed_.empty())
    return &fixed_[run.first];
  if (is_zero()) {
    scratch.fill(0);
    return scratch.data();
  }
  Block other;
  along_normal(t, run, 0, a, b, scratch);
  if (!sides_[1].empty())
    along_normal(t, run, 1, a, b, other);
  const Block& upper = sides_[1].empty() ? scratch : other;
  for (Index i = 0; i < run.count; ++i) {
    const double below = depths_[0][run.first + i];
    const double above = depths_[1][run.first + i];
    scratch[i] =
        above == 0 ? scratch[i] / (2 * below) : 1 / (below / scratch[i] + above / upper[i]);
  }
  return scratch.data();
}

void ObliqueConduction::step_back(const double t, const Run& run, const int side,
                                  const std::array<Block, 3>& gradient, Block& u) const
{
  const Directions& all = directions(side);
  Block slope{};
  Block scratch;
  Block whole;
  if (all.size() > 1)
    along_normal(t, run, side, u.data(), u.data(), whole);
  for (int d = 0; d < dimension_; ++d) {
    const double* normal = &normal_[d][run.first];
    if (all.size() == 1) {
      for (Index i = 0; i < run.count; ++i)
        slope[i] += normal[i] * gradient[d][i];
      continue;
    }
    const double* diffusivity = all[d]->view_between(t, run, u.data(), u.data(), scratch);
    for (Index i = 0; i < run.count; ++i)
      slope[i] += whole[i] > 0 ? normal[i] * diffusivity[i] / whole[i] * gradient[d][i] : 0;
  }
  for (Index i = 0; i < run.count; ++i)
    u[i] += (side == 0 ? -1 : 1) * depths_[side][run.first + i] * slope[i];
}

void ObliqueConduction::judge(const double t, const Run& run, const double* low, const double* high,
                              double* trust) const
{
  for (const Directions& side : sides_)
    for (const auto& direction : side)
      if (!direction->is_linear())
        direction->judge(t, run, low, high, trust);
}

} // namespace weir
