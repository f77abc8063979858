#include "weir/base/simd.h"
#include "weir/space/cells/cell_flux.h"

namespace weir {

/// Folding costs a few evaluations, so the coefficients must be constant between jumps. The problem
/// decides that, as a resumed run must round as an unbroken one does.
void CellFlux::prepare_folding(const Problem& problem)
{
  const FaceLaw& law = coefficients_->laws[0];
  std::vector<Expression> coefficients;
  for (const Formula& entry : problem.diffusivity.entries())
    coefficients.push_back(entry.expression);
  const bool is_imported = problem.flow && problem.flow->model;
  for (const Formula& formula : is_imported ? std::vector<Formula>() : problem.velocity_data())
    coefficients.push_back(formula.expression);
  if (!law.is_upwind() || !law.conductor().is_linear() ||
      (has_convection_ && reconstruction_.may_blend()) ||
      (problem.has_changing_flow() && !is_imported) ||
      !std::all_of(coefficients.begin(), coefficients.end(), is_stepwise))
    return;

  Folded& folded = folded_.emplace(Folded{Revision(coefficients)});
  folded.sums.sides = static_cast<int>(face_nodes_.count / points_);
}

/// At one Gauss point: what the flux is, per value and gradient of each side's polynomial.
void CellFlux::find_factors(const Moment& now, const Velocities& velocities, const Run& run,
                            const int point, std::array<Vector, 4>& factors)
{
  const Index first = point * mesh_->face_count() + run.first;
  const Block zeros{};
  Block scratch;
  const ObliqueConduction* conduction = has_diffusion_ ? conductions_.back()[point].get() : nullptr;
  const double* conductance =
      has_diffusion_ ? conduction->conductance(now, run, zeros.data(), zeros.data(), scratch)
                     : zeros.data();
  for (const int side : {0, 1}) {
    std::array<Block, 3> steps{};
    for (int d = 0; d < mesh_->dimension() && has_diffusion_; ++d) {
      std::array<Block, 3> unit{};
      unit[d].fill(1);
      conduction->step_back(now, run, side, unit, steps[d]);
    }
    for (Index i = 0, face = run.first; i < run.count; ++i, ++face) {
      const double share = shares_[first + i];
      const double velocity =
          velocities.mean[face] +
          (velocities.deviations != nullptr ? velocities.deviations[first + i] : 0);
      const double carried = share * (side == 0 ? larger(velocity, 0) : smaller(velocity, 0));
      const double conducted = share * (side == 0 ? conductance[i] : -conductance[i]);
      (side == 0 ? folded_->leaving : folded_->entering)[face] += carried;
      folded_->conductance[face] += side == 0 ? conducted : 0;
      if ((side == 0 ? mesh_->face(face).lower : mesh_->face(face).upper) >= mesh_->near_count())
        continue;
      const Index node = first_node_[side][face] + point * Polynomials::lanes;
      factors[0][node] = carried + conducted;
      for (int d = 0; d < mesh_->dimension(); ++d)
        factors[1 + d][node] = conducted * steps[d][i];
    }
  }
}

void CellFlux::select_boundary(const Velocities& velocities)
{
  Folded& folded = *folded_;
  folded.is_shut.clear();
  folded.batches.clear();
  for (const BoundaryPart& part : coefficients_->boundary) {
    const BoundaryClause& clause = part.clause();
    const auto is_crossed = [&](const BoundaryFace& face) {
      return velocities.mean[face.slot] != 0 || folded.leaving[face.slot] != 0;
    };
    folded.is_shut.push_back(clause.is_wall() ||
                             (!clause.rule.conducts && !clause.adds_flux() &&
                              std::none_of(part.faces().begin(), part.faces().end(), is_crossed)));
    for (const BoundaryFace& face : part.faces())
      if (!folded.is_shut.back() && face.cell < mesh_->near_count())
        folded.batches.push_back(face.cell / Polynomials::lanes);
  }
  std::sort(folded.batches.begin(), folded.batches.end());
  folded.batches.erase(std::unique(folded.batches.begin(), folded.batches.end()),
                       folded.batches.end());
}

void CellFlux::fold(const Moment& now, const Velocities& velocities)
{
  Folded& folded = *folded_;
  folded.velocity = velocities.mean;
  for (Vector* part : {&folded.leaving, &folded.entering, &folded.conductance})
    part->assign(mesh_->face_count(), 0);
  std::array<Vector, 4> factors;
  std::fill_n(factors.begin(), 1 + mesh_->dimension(),
              Vector(face_nodes_.places.size() / mesh_->dimension()));
  for (const Run& run : mesh_->faces(0))
    for (int point = 0; point < points_; ++point)
      find_factors(now, velocities, run, point, factors);

  // Relative to the face's own size, the weights fit single precision in any units.
  for (Index cell = 0; cell < mesh_->near_count(); ++cell)
    for (const Side& side : mesh_->sides(cell)) {
      const Index face = side.face;
      const double size = folded.leaving[face] - folded.entering[face] + folded.conductance[face];
      for (int k = 0; k <= mesh_->dimension(); ++k)
        for (int point = 0; point < points_; ++point) {
          double& factor =
              factors[k][first_node_[side.inward > 0 ? 1 : 0][face] + point * Polynomials::lanes];
          factor = ratio_or_zero(factor, size);
        }
    }
  reconstruction_.polynomials().fold(face_nodes_, factors, folded.sums);
  select_boundary(velocities);
}

void CellFlux::find_folded_fluxes(const Moment& now, const Vector& u, Vector& flux)
{
  Folded& folded = *folded_;
  reconstruction_.apply(folded.sums, now.ranges, folded.results);
  std::array<Block, 2> scratch;
  for (const Run& run : mesh_->faces(0)) {
    const Sides cells = mesh_->across(0, run, u, scratch);
    for (Index i = 0, face = run.first; i < run.count; ++i, ++face) {
      const double leaving = folded.leaving[face];
      const double entering = folded.entering[face];
      const double conductance = folded.conductance[face];
      flux[face] = leaving * cells.lower[i] + entering * cells.upper[i] +
                   conductance * (cells.lower[i] - cells.upper[i]) +
                   (leaving - entering + conductance) *
                       (folded.results[result_of_[0][face]] + folded.results[result_of_[1][face]]);
    }
  }
}

} // namespace weir
