#include "weir/space/box/cross_diffusion.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/space/blending.h"

namespace weir {

CrossDiffusion::CrossDiffusion(const BoxMesh& mesh, const Tensor& tensor,
                               const Coefficients& coefficients)
    : mesh_(&mesh), coefficients_(&coefficients),
      varies_(std::any_of(tensor.crosses.begin(), tensor.crosses.end(),
                          [](const Formula& entry) { return !entry.expression.is_constant(); })),
      states_(mesh.zeros()), in_cells_(states_), scratch_(states_)
{
  using Kind = LineStencil::Kind;
  const Regions cells = mesh.cell_regions();
  for (int d = 0; d < mesh.dimension(); ++d) {
    const std::vector<bool>& is_cut = coefficients.interfaces[d];
    std::vector<Index> on_boundary;
    for (const BoundaryPart& part : coefficients.boundary)
      for (const BoundaryFace& face : part.faces())
        if (part.place().family == d)
          on_boundary.push_back(face.slot);
    slope_stencils_.emplace_back(mesh, d, Kind::slope, is_cut);
    face_stencils_.emplace_back(mesh, d, Kind::face, is_cut, on_boundary);
    if (varies_)
      offset_stencils_.emplace_back(mesh, d, Kind::offset, is_cut);
    for (int e = 0; e < mesh.dimension(); ++e)
      entries_.emplace_back(tensor(d, e), cells.points(cells.centre), 1);
    for (int e = 0; e < mesh.dimension() && tensor.depends(on::state); ++e)
      means_.emplace_back(e == d ? 0 : tensor(d, e), cells.points(cells.centre));
    for (const Run& run : mesh.faces(d))
      for (Index i = run.first; i < run.end() && !is_cut.empty(); ++i)
        if (is_cut[i] && mesh.is_active(i) && mesh.is_active(i - run.stride[d]))
          cut_faces_[d].push_back(i);
    has_interfaces_[d] = parallel::any(!cut_faces_[d].empty());
    slopes_[d] = fluxes_[d] = states_;
  }
}

void CrossDiffusion::offset(const double factor, const Vector& averages, Vector& result) const
{
  for (const LineStencil& stencil : offset_stencils_)
    stencil.assign(&stencil == offset_stencils_.data() ? &averages : &result, factor, averages,
                   result);
}

void CrossDiffusion::find_in_cells(const Moment& now, const int direction)
{
  std::fill(in_cells_.begin(), in_cells_.end(), 0);
  Block entry;
  for (int e = 0; e < mesh_->dimension(); ++e)
    if (const RegionFormula& formula = entries_[direction * mesh_->dimension() + e];
        e != direction && !formula.is_zero())
      for (const Run& run : mesh_->cells()) {
        formula.mean(now, run, &states_[run.first], entry.data());
        subtract_product(run.count, 1, entry.data(), &slopes_[e][run.first], &in_cells_[run.first]);
      }
  mesh_->update_halo(in_cells_);
}

/// Through layers, the slopes along them are continuous. The flux is then that of the diagonal in
/// series, times the mean of the cells' ratios of the flux to their diagonal.
void CrossDiffusion::cross_interfaces(const Moment& now, const int direction, const Vector& u)
{
  for (const Run& run : mesh_->cells()) {
    double* ratio = &scratch_[run.first];
    entries_[direction * mesh_->dimension() + direction].mean(now, run, &u[run.first], ratio);
    for (Index i = 0; i < run.count; ++i)
      ratio[i] = ratio[i] > 0 ? in_cells_[run.first + i] / ratio[i] : 0;
  }
  mesh_->update_rim(scratch_);
  for (const Index face : cut_faces_[direction]) {
    const Index below = face - mesh_->stride(face)[direction];
    double diffusivity = 0;
    coefficients_->laws[direction].conduction().between(now, {face, 1, {}}, &u[below], &u[face],
                                                        &diffusivity);
    fluxes_[direction][face] = diffusivity * 0.5 * (scratch_[below] + scratch_[face]);
  }
}

void CrossDiffusion::find_ranges(const Vector& u)
{
  lowest_ = highest_ = u;
  for (const Run& run : mesh_->cells())
    for (int d = 0; d < mesh_->dimension(); ++d)
      for (const int step : {-2, -1, 1, 2})
        for (Index i = run.first; i < run.end(); ++i)
          if (const Index other = i + step * run.stride[d]; mesh_->is_active(other)) {
            lowest_[i] = smaller(lowest_[i], u[other]);
            highest_[i] = larger(highest_[i], u[other]);
          }
  mesh_->update_rim(lowest_);
  mesh_->update_rim(highest_);
}

void CrossDiffusion::fade_at_fronts(const Moment& now, const int direction, const Vector& u)
{
  std::array<Block, 5> work;
  auto& [low, high, mean, difference, blending] = work;
  std::fill(scratch_.begin(), scratch_.end(), 0);
  for (int e = 0; e < mesh_->dimension(); ++e) {
    const StateMean& entry = means_[direction * mesh_->dimension() + e];
    for (const Run& run : mesh_->cells()) {
      for (Index k = 0, i = run.first; k < run.count; ++k, ++i) {
        const bool has_below = mesh_->is_active(i - run.stride[e]);
        const bool has_above = mesh_->is_active(i + run.stride[e]);
        low[k] = u[has_below ? i - run.stride[e] : i];
        high[k] = u[has_above ? i + run.stride[e] : i];
        difference[k] = (high[k] - low[k]) * (has_below && has_above ? 0.5 : 1);
      }
      entry(now, run, low.data(), high.data(), mean.data());
      subtract_product(run.count, mesh_->area_per_volume(e, run.first), mean.data(),
                       difference.data(), &scratch_[run.first]);
    }
  }
  mesh_->update_rim(scratch_);

  const Conduction& diagonal = coefficients_->laws[direction].conduction();
  for (const Run& run : mesh_->faces(direction)) {
    const Index stride = run.stride[direction];
    for (Index k = 0, i = run.first; k < run.count; ++k, ++i) {
      const Index below = mesh_->is_active(i - stride) ? i - stride : i;
      const Index above = mesh_->is_active(i) ? i : below;
      low[k] = smaller(lowest_[below], lowest_[above]);
      high[k] = larger(highest_[below], highest_[above]);
      mean[k] = 0.5 * (scratch_[below] + scratch_[above]);
      blending[k] = 1;
    }
    if (!diagonal.is_linear())
      diagonal.fade_if_unresolved(now, run, low.data(), high.data(), blending.data());
    // The boundary's closure judges its own faces, in the halo too.
    for (Index k = 0, i = run.first; k < run.count; ++k, ++i)
      if (double& flux = fluxes_[direction][i]; mesh_->is_active(i) && mesh_->is_active(i - stride))
        flux = blend(blending[k], flux, mean[k]);
  }
}

void CrossDiffusion::evaluate(const Moment& now, const Vector& u)
{
  for (int d = 0; d < mesh_->dimension(); ++d) {
    slope_stencils_[d].assign(nullptr, 1, u, varies_ ? scratch_ : slopes_[d]);
    if (varies_) {
      mesh_->update_halo(scratch_);
      offset(1, scratch_, slopes_[d]);
    }
  }
  if (!means_.empty()) {
    offset(1, u, states_);
    find_ranges(u);
  }
  for (int d = 0; d < mesh_->dimension(); ++d) {
    find_in_cells(now, d);
    if (varies_) {
      offset(-1, in_cells_, scratch_);
      mesh_->update_halo(scratch_);
    }
    face_stencils_[d].assign(nullptr, 1, varies_ ? scratch_ : in_cells_, fluxes_[d]);
    if (!means_.empty())
      fade_at_fronts(now, d, u);
    if (has_interfaces_[d])
      cross_interfaces(now, d, u);
  }
}

} // namespace weir
