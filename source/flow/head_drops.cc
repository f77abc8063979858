#include "weir/flow/head_drops.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/mesh/vector_fit.h"
#include "weir/space/boundary_contact.h"

namespace weir {

HeadDrops::HeadDrops(const Problem& problem, const Coefficients& coefficients,
                     const std::array<Formula, 3>& buoyancy, const Moment& typical)
    : mesh_(&coefficients.mesh), coefficients_(&coefficients), cell_values_(mesh_->zeros()),
      still_(mesh_->face_count()), halves_(still_.size()), slants_(still_.size()),
      lines_(still_.size()), weights_(still_), drops_(still_), conductances_(still_)
{
  for (int d = 0; d < mesh_->dimension(); ++d)
    if (!buoyancy[d].expression.is(0))
      buoyancy_.emplace_back(d, RegionFormula(buoyancy[d].expression, mesh_->cell_regions(), 1));
  lay_out(problem, typical);
}

void HeadDrops::lay_out(const Problem& problem, const Moment& typical)
{
  std::vector<Program> tensor;
  const bool is_isotropic = problem.diffusivity.is_diagonal() &&
                            std::all_of(problem.diffusivity.diagonal.begin(),
                                        problem.diffusivity.diagonal.begin() + mesh_->dimension(),
                                        [&](const Formula& entry) {
                                          return entry.expression == problem.diffusivity(0, 0);
                                        });
  for (int k = 0; k < 9 && !is_isotropic; ++k)
    tensor.emplace_back(problem.diffusivity(k / 3, k % 3));
  std::vector<Regions> faces;
  faces.reserve(mesh_->families());
  for (int family = 0; family < mesh_->families(); ++family)
    faces.push_back(mesh_->face_regions(family));

  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i)
      for (const Side& side : mesh_->sides(i)) {
        const Index face = side.face;
        const Point centre = faces[face / mesh_->first_face(1)].centre(face % mesh_->first_face(1));
        const double outwards = side.inward < 0 ? 1 : -1;
        Point own = outwards * (centre - mesh_->centre(i));
        const Point line = mesh_->is_active(side.neighbour) ? mesh_->line_across(face) : own;
        own = length(own) > 1.5 * length(line) ? 0.5 * line : own; // across a periodic side
        halves_[face] = side.inward < 0 ? std::array{own, line - own} : std::array{line - own, own};

        const Point normal = mesh_->normal(face);
        Point conormal{};
        for (Index k = 0; k < size_of(tensor); ++k)
          conormal[k / 3] +=
              tensor[k]({typical.ranges.seen.upper, centre, typical.t}) * normal[k % 3];
        const double along = inner(conormal, normal);
        lines_[face] = line;
        slants_[face] = mesh_->distance(face) *
                            (along > 0 && along < infinity ? 1 / along * conormal : normal) -
                        line;
        is_oblique_ = is_oblique_ || length(slants_[face]) > 1e-7 * length(line);
      }
  is_oblique_ = parallel::any(is_oblique_);

  // A given flux tells the gradient where the conductivity points.
  for (const BoundaryPart& part : coefficients_->boundary)
    for (const BoundaryFace& own : part.faces())
      if (const Index face = mesh_->first_face(part.place().family) + own.slot;
          !part.clause().rule.conducts)
        lines_[face] = lines_[face] + std::exchange(slants_[face], {});
}

void HeadDrops::find_weights(const Moment& now)
{
  if (!buoyancy_.empty())
    std::fill(weights_.begin(), weights_.end(), 0);
  std::array<Block, 2> scratch;
  for (const auto& [d, formula] : buoyancy_) {
    for (const Run& run : mesh_->cells())
      formula.mean(now.t, run, &cell_values_[run.first]);
    mesh_->update_rim(cell_values_);
    for (int family = 0; family < mesh_->families(); ++family)
      for (const Run& run : mesh_->faces(family)) {
        const Sides cells = mesh_->across(family, run, cell_values_, scratch);
        for (Index i = 0, face = mesh_->first_face(family) + run.first; i < run.count; ++i, ++face)
          weights_[face] +=
              cells.lower[i] * halves_[face][0][d] + cells.upper[i] * halves_[face][1][d];
      }
  }
}

double HeadDrops::inverted_share(const Moment& now)
{
  std::array<double, 2> sums{};
  for (const auto& [d, formula] : buoyancy_) {
    for (const Run& run : mesh_->cells())
      formula.mean(now.t, run, &cell_values_[run.first]);
    mesh_->update_rim(cell_values_);
    for (const Run& run : mesh_->cells())
      for (Index i = run.first; i < run.end(); ++i) {
        double divergence = 0;
        for (const Side& side : mesh_->sides(i))
          if (mesh_->is_active(side.neighbour))
            divergence -= side.inward * mesh_->normal(side.face)[d] *
                          (cell_values_[side.neighbour] - cell_values_[i]);
        sums[0] += mesh_->volume(i) * larger(divergence, 0);
        sums[1] += mesh_->volume(i) * std::abs(divergence);
      }
  }
  parallel::sum(sums.data(), 2);
  return sums[1] > 0 ? sums[0] / sums[1] : 1;
}

void HeadDrops::find_inner_fluxes(const Moment& now, const Vector& head, FaceVelocities& flux)
{
  std::array<Block, 2> scratch;
  Block work;
  for (int family = 0; family < mesh_->families(); ++family)
    for (const Run& run : mesh_->faces(family)) {
      const Sides cells = mesh_->across(family, run, head, scratch);
      const double* conductance = coefficients_->laws[family].conductor().conductance(
          now, run, cells.lower, cells.upper, work);
      for (Index i = 0, face = mesh_->first_face(family) + run.first; i < run.count; ++i, ++face) {
        conductances_[face] = conductance[i];
        drops_[face] = cells.upper[i] - cells.lower[i] + weights_[face];
        flux[face] = -conductance[i] * drops_[face];
      }
    }
}

/// With all heads inside raised by `raise`.
void HeadDrops::find_boundary_fluxes(const Moment& now, const BoundaryPart& part,
                                     const Vector& head, const double raise, FaceVelocities& flux)
{
  const Index first = mesh_->first_face(part.place().family);
  const double way = part.place().way;
  const bool has_head = part.clause().rule.conducts;
  for (const Run& run : part.regions().runs) {
    BoundaryPart::Contact c(now, run);
    part.gather({now, still_.data(), head}, run, c);
    Block at_rest; // the head on the face if nothing flowed
    for (Index i = 0; i < run.count; ++i) {
      c.inside[i] += raise;
      at_rest[i] = c.inside[i] + way * weights_[first + part.faces()[run.first + i].slot];
    }
    Block conductance;
    part.conduct(c.faces, c.inside, has_head ? c.outside : c.inside, conductance);
    if (!has_head) {
      c.entering = c.leaving = {};
      c.outside = at_rest;
      if (!part.data_slope().is_zero())
        part.find_surface(c, at_rest, c.outside);
      part.data().mean(now, run, c.outside.data(), c.given.data());
    }
    for (Index i = 0; i < run.count; ++i) {
      const Index face = first + part.faces()[run.first + i].slot;
      conductances_[face] = 2 * conductance[i];
      flux[face] =
          way * (has_head ? conductances_[face] * (c.outside[i] - at_rest[i]) : c.given[i]);
      drops_[face] = -ratio_or_zero(flux[face], conductances_[face]);
    }
  }
}

void HeadDrops::add_oblique_part(FaceVelocities& flux)
{
  CellVelocities gradient{mesh_->zeros(), mesh_->zeros(), mesh_->zeros()};
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i) {
      VectorFit fit;
      for (const Side& side : mesh_->sides(i))
        if (conductances_[side.face] > 0)
          fit.add(lines_[side.face], drops_[side.face],
                  1 / inner(lines_[side.face], lines_[side.face]));
      const Point slope = fit.solution();
      for (int d = 0; d < 3; ++d)
        gradient[d][i] = slope[d];
    }
  std::array<Block, 2> scratch;
  for (int d = 0; d < mesh_->dimension(); ++d) {
    mesh_->update_rim(gradient[d]);
    for (int family = 0; family < mesh_->families(); ++family)
      for (const Run& run : mesh_->faces(family)) {
        const Sides cells = mesh_->across(family, run, gradient[d], scratch);
        for (Index i = 0, face = mesh_->first_face(family) + run.first; i < run.count;
             ++i, ++face) {
          // Beyond the boundary, the way has no half and the slot holds 0.
          const bool is_inner = halves_[face][0] != Point{} && halves_[face][1] != Point{};
          flux[face] -= conductances_[face] * slants_[face][d] * (is_inner ? 0.5 : 1) *
                        (cells.lower[i] + cells.upper[i]);
        }
      }
  }
}

void HeadDrops::evaluate(const Moment& now, Vector& head, FaceVelocities& flux)
{
  mesh_->update_rim(head);
  find_weights(now);
  find_inner_fluxes(now, head, flux);
  for (const BoundaryPart& part : coefficients_->boundary)
    find_boundary_fluxes(now, part, head, 0, flux);
  if (is_oblique_)
    add_oblique_part(flux);
}

/// The derivative of a difference of Kirchhoff's potential is the conductance at each head. That
/// of the mean conductance, which the buoyancy brings in, is taken from a difference.
void HeadDrops::linearise(const Moment& now, Vector& head, Linearisation& jacobian)
{
  mesh_->update_rim(head);
  const double raise = 1e-7 * std::max(now.ranges.scale(), now.ranges.seen.magnitude());
  std::array<Block, 2> scratch;
  std::array<Block, 4> work;
  for (int family = 0; family < mesh_->families(); ++family)
    for (const Run& run : mesh_->faces(family)) {
      const Conductor& conductor = coefficients_->laws[family].conductor();
      const Sides cells = mesh_->across(family, run, head, scratch);
      const Index first = mesh_->first_face(family) + run.first;
      for (const int side : {0, 1}) {
        const double* own = side == 0 ? cells.lower : cells.upper;
        double* slopes = &(side == 0 ? jacobian.by_lower : jacobian.by_upper)[first];
        assign_scaled(run.count, side == 0 ? 1 : -1,
                      conductor.conductance(now, run, own, own, work[0]), slopes);
        if (buoyancy_.empty() || conductor.is_linear())
          continue;
        for (Index i = 0; i < run.count; ++i)
          work[1][i] = own[i] + raise;
        const double* mean = conductor.conductance(now, run, cells.lower, cells.upper, work[2]);
        const double* raised = conductor.conductance(
            now, run, work[1].data(), side == 0 ? cells.upper : cells.lower, work[3]);
        for (Index i = 0; i < run.count; ++i)
          slopes[i] -= (raised[i] - mean[i]) / raise * weights_[first + i];
      }
    }

  FaceVelocities plain = still_;
  FaceVelocities raised = still_;
  for (const BoundaryPart& part : coefficients_->boundary) {
    find_boundary_fluxes(now, part, head, raise, raised);
    find_boundary_fluxes(now, part, head, 0, plain);
    const bool is_linear = part.law().conductor().is_linear() && part.clause().rule.conducts;
    for (const BoundaryFace& own : part.faces()) {
      const Index face = mesh_->first_face(part.place().family) + own.slot;
      const double slope = is_linear ? -part.place().way * conductances_[face]
                                     : (raised[face] - plain[face]) / raise;
      jacobian.by_lower[face] = part.place().way > 0 ? 0 : slope;
      jacobian.by_upper[face] = part.place().way > 0 ? slope : 0;
    }
  }
}

} // namespace weir
