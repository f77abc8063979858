#include "weir/space/cells/oblique_conduction.h"

#include "weir/base/simd.h"
#include "weir/space/face_law.h"

namespace weir {

ObliqueConduction::ObliqueConduction(const CellMesh& mesh, const Problem& problem,
                                     const Interfaces& interfaces, const std::vector<bool>& is_cut,
                                     const std::vector<Site>& sites, const Preview& preview)
    : dimension_(mesh.dimension())
{
  if (!problem.has_diffusion())
    return;
  std::array<std::vector<Point>, 2> points;
  for (const Site& site : sites) {
    for (const int side : {0, 1}) {
      points[side].push_back(interfaces.inside(site.face, side, is_cut[site.face], site.x));
      depths_[side].push_back(mesh.half_distance(site.face, side));
    }
    for (int d = 0; d < dimension_; ++d)
      normal_[d].push_back(site.normal[d]);
  }
  const Tensor& tensor = problem.diffusivity;
  std::vector<Expression> along;
  for (int d = 0; d < dimension_; ++d)
    along.push_back(tensor(d, d));
  if (tensor.is_diagonal() && std::count(along.begin(), along.end(), along[0]) == dimension_)
    along.resize(1);
  for (int d = 0; d < dimension_ && !tensor.is_diagonal(); ++d)
    for (int e = d + 1; e < dimension_; ++e)
      along.push_back(tensor(d, d) + tensor(e, e) + 2 * tensor(d, e));
  is_linear_ = !tensor.depends(on::state);
  runs_ = runs_over(size_of(sites));
  for (int side = 0; side < (points[0] == points[1] ? 1 : 2); ++side) {
    const Regions regions{
        size_of(sites), runs_, {}, [x = points[side]](const Index i) { return x[i]; }};
    for (const Expression& diffusivity : along)
      sides_[side].push_back(std::make_unique<Conduction>(diffusivity, 0, regions,
                                                          Conduction::Crossings{}, 1, preview));
  }
  if (!is_linear_)
    return;
  conductances_revision_.emplace(along);
  slants_revision_.emplace(along);
}

void ObliqueConduction::tabulate_slants(const Moment& now) const
{
  const Block unused{};
  Components work;
  for (int side = 0; side < 2 && !sides_[side].empty(); ++side)
    for (const Run& run : runs_) {
      find_slant(now, run, side, unused.data(), work);
      for (int d = 0; d < dimension_; ++d) {
        slants_[side][d].resize(depths_[0].size());
        std::copy_n(work[d].begin(), run.count, &slants_[side][d][run.first]);
      }
    }
}

void ObliqueConduction::along_normal(const Moment& now, const Run& run, const int side,
                                     const double* a, const double* b, Block& result,
                                     Components& conormal) const
{
  const Directions& all = directions(side);
  if (all.size() == 1) {
    all[0]->between(now, run, a, b, result.data());
    return;
  }
  Components diagonal;
  for (int d = 0; d < dimension_; ++d) {
    all[d]->between(now, run, a, b, diagonal[d].data());
    multiply(run.count, diagonal[d].data(), &normal_[d][run.first], conormal[d].data());
  }
  for (int d = 0, k = dimension_; k < size_of(all); ++d)
    for (int e = d + 1; e < dimension_; ++e, ++k) {
      const double* oblique = all[k]->view_between(now, run, a, b, result);
      for (Index i = 0; i < run.count; ++i) {
        const double entry = 0.5 * (oblique[i] - diagonal[d][i] - diagonal[e][i]);
        conormal[d][i] += entry * normal_[e][run.first + i];
        conormal[e][i] += entry * normal_[d][run.first + i];
      }
    }
  std::fill_n(result.begin(), run.count, 0);
  for (int d = 0; d < dimension_; ++d)
    subtract_product(run.count, -1, &normal_[d][run.first], conormal[d].data(), result.data());
  drop_negative(run.count, result.data());
}

void ObliqueConduction::find_slant(const Moment& now, const Run& run, const int side,
                                   const double* u, Components& slant) const
{
  Block whole;
  along_normal(now, run, side, u, u, whole, slant);
  for (int d = 0; d < dimension_; ++d)
    for (Index i = 0; i < run.count; ++i)
      slant[d][i] = whole[i] > 0 ? slant[d][i] / whole[i] : 0;
}

const double* ObliqueConduction::conductance(const Moment& now, const Run& run, const double* a,
                                             const double* b, Block& scratch) const
{
  if (is_zero()) {
    scratch.fill(0);
    return scratch.data();
  }
  if (!is_linear_) {
    find_conductance(now, run, a, b, scratch);
    return scratch.data();
  }
  if (conductances_revision_->has_changed(now.t)) {
    const Block unused{};
    conductances_.resize(depths_[0].size());
    for (const Run& own : runs_) {
      find_conductance(now, own, unused.data(), unused.data(), scratch);
      std::copy_n(scratch.begin(), own.count, &conductances_[own.first]);
    }
  }
  return &conductances_[run.first];
}

void ObliqueConduction::find_conductance(const Moment& now, const Run& run, const double* a,
                                         const double* b, Block& result) const
{
  Block other;
  Components unused;
  along_normal(now, run, 0, a, b, result, unused);
  if (!sides_[1].empty())
    along_normal(now, run, 1, a, b, other, unused);
  const Block& upper = sides_[1].empty() ? result : other;
  for (Index i = 0; i < run.count; ++i) {
    const double below = depths_[0][run.first + i];
    const double above = depths_[1][run.first + i];
    result[i] = above == 0 ? result[i] / (2 * below) : 1 / (below / result[i] + above / upper[i]);
  }
}

void ObliqueConduction::step_back(const Moment& now, const Run& run, const int side,
                                  const std::array<Block, 3>& gradient, Block& u) const
{
  const bool is_isotropic = sides_[0].size() == 1;
  if (is_linear_ && !is_isotropic && slants_revision_->has_changed(now.t))
    tabulate_slants(now);
  const std::array<Vector, 3>& known =
      is_isotropic ? normal_ : slants_[sides_[1].empty() ? 0 : side];
  Components slant;
  if (known[0].empty())
    find_slant(now, run, side, u.data(), slant);
  Block slope{};
  for (int d = 0; d < dimension_; ++d)
    subtract_product(run.count, -1, known[0].empty() ? slant[d].data() : &known[d][run.first],
                     gradient[d].data(), slope.data());
  subtract_product(run.count, side == 0 ? 1 : -1, &depths_[side][run.first], slope.data(),
                   u.data());
}

void ObliqueConduction::fade_if_unresolved(const Moment& now, const Run& run, const double* low,
                                           const double* high, double* blending) const
{
  for (const Directions& side : sides_)
    for (const auto& direction : side)
      if (!direction->is_linear())
        direction->fade_if_unresolved(now, run, low, high, blending);
}

} // namespace weir
