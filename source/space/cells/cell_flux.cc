#include "weir/space/cells/cell_flux.h"

#include "weir/base/simd.h"
#include "weir/space/blending.h"
#include "weir/space/boundary_contact.h"
#include "weir/space/cells/cell_probes.h"

namespace weir {

namespace {

using Kind = Polynomials::Kind;

/// From 1 down to 0, as two polynomials miss each other by more than a thirtieth of their stencils'
/// range. On resolved data the miss is of fourth order.
double agreement(const double miss, const double range)
{
  return range > 0 ? 1 / (1 + square(square(30 * miss / range))) : 1;
}

} // namespace

void CellFlux::take(const Vector& at_nodes, const int side, const int point, const Index* faces,
                    const Index count, Block& values) const
{
  const double* nodes = &at_nodes[point * Polynomials::lanes];
  for (Index i = 0; i < count; ++i)
    values[i] = nodes[first_node_[side][faces[i]]];
}

void CellFlux::step_back(const ObliqueConduction& conduction, const Faces& faces,
                         const Index* numbers, const int side, Block& u) const
{
  std::array<Block, 3> gradient;
  for (int d = 0; d < mesh_->dimension(); ++d)
    take(gradient_[d], side, std::max(faces.point, 0), numbers, faces.run.count, gradient[d]);
  conduction.step_back(faces.now, faces.run, side, gradient, u);
}

void CellFlux::add_inner(const Moment& now, const Run& run, const int point, const double* velocity,
                         const Vector& u, double* flux) const
{
  const FaceLaw& law = coefficients_->laws[0];
  const Faces faces{now, run, velocity, points_ > 1 ? point : -1};
  const Index* numbers = &numbers_[run.first];
  std::array<Block, 2> sides;
  std::array<Block, 2> scratch;
  Block sum;
  const Sides cells =
      law.is_upwind() && law.conductor().is_linear() ? Sides{} : mesh_->across(0, run, u, scratch);
  if (has_convection_) {
    for (const int side : {0, 1})
      take(states_, side, point, numbers, run.count, sides[side]);
    (law.*numerical_flux_)(faces, {sides[0].data(), sides[1].data()}, cells, sum.data());
  } else {
    sum.fill(0);
  }
  if (has_diffusion_) {
    const ObliqueConduction& conduction = *conductions_.back()[point];
    Block room;
    for (const int side : {0, 1})
      take(values_, side, point, numbers, run.count, sides[side]);
    const double* conductance =
        conduction.conductance(now, run, sides[0].data(), sides[1].data(), room);
    Block miss;
    if (!conduction.is_linear())
      add(run.count, sides[0].data(), -1, sides[1].data(), miss.data());
    for (const int side : {0, 1})
      step_back(conduction, faces, numbers, side, sides[side]);
    Block diffusion;
    for (Index i = 0; i < run.count; ++i)
      diffusion[i] = conductance[i] * (sides[0][i] - sides[1][i]);
    if (!conduction.is_linear()) {
      Block blending;
      for (Index i = 0; i < run.count; ++i) {
        const CellMesh::Face& face = mesh_->face(run.first + i);
        sides[0][i] = smaller(lowest_[face.lower], lowest_[face.upper]);
        sides[1][i] = larger(highest_[face.lower], highest_[face.upper]);
        blending[i] = agreement(miss[i], sides[1][i] - sides[0][i]);
      }
      conduction.fade_if_unresolved(now, run, sides[0].data(), sides[1].data(), blending.data());
      conductance = conduction.conductance(now, run, cells.lower, cells.upper, room);
      for (Index i = 0; i < run.count; ++i)
        diffusion[i] =
            blend(blending[i], diffusion[i], conductance[i] * (cells.lower[i] - cells.upper[i]));
    }
    add_scaled(run.count, 1, diffusion.data(), sum.data());
  }
  subtract_product(run.count, -1, &shares_[point * mesh_->face_count() + run.first], sum.data(),
                   flux);
}

void CellFlux::add_on_boundary(const Index part, const BoundaryPart::Input& input, const Run& run,
                               const int point, const double* deviation, Vector& flux) const
{
  const BoundaryPart& boundary = coefficients_->boundary[part];
  const BoundaryClause& clause = boundary.clause();
  BoundaryPart::Contact c(input.now, run);
  c.faces.point = points_ > 1 ? point : -1;
  boundary.gather(input, run, c);
  const Block cells = c.inside;
  std::array<Index, block_size> numbers;
  for (Index i = 0; i < run.count; ++i) {
    numbers[i] = boundary.faces()[run.first + i].slot;
    c.velocity[i] += deviation != nullptr ? deviation[numbers[i]] : 0;
  }
  take(has_convection_ || !has_diffusion_ ? states_ : values_, 0, point, numbers.data(), run.count,
       c.inside);
  boundary.convect(c);
  // What enters without data would feed on its own extrapolation.
  if (clause.extrapolates()) {
    for (Index i = 0; i < run.count; ++i)
      c.inside[i] = c.entering[i] > 0 ? cells[i] : c.inside[i];
    boundary.convect(c);
  }
  if (has_diffusion_ && (clause.rule.conducts || !boundary.data_slope().is_zero())) {
    const ObliqueConduction& conduction = *conductions_[part][point];
    std::array<Block, 6> work;
    auto& [inside, low, high, blending, near, far] = work;
    take(values_, 0, point, numbers.data(), run.count, inside);
    blending.fill(1);
    for (Index i = 0; i < run.count && !conduction.is_linear(); ++i) {
      const Index cell = boundary.faces()[run.first + i].cell;
      low[i] = smaller(lowest_[cell], c.outside[i]);
      high[i] = larger(highest_[cell], c.outside[i]);
      blending[i] =
          clause.rule.conducts ? agreement(inside[i] - c.outside[i], high[i] - low[i]) : 1;
    }
    conduction.fade_if_unresolved(input.now, run, low.data(), high.data(), blending.data());
    const double* conductance =
        conduction.conductance(input.now, run, inside.data(), c.outside.data(), near);
    const double* two_point =
        conduction.conductance(input.now, run, cells.data(), c.outside.data(), far);
    step_back(conduction, c.faces, numbers.data(), 0, inside);
    for (Index i = 0; i < run.count; ++i) {
      // Where the diffusivity vanishes at the boundary's value, u has an infinite slope there.
      if (clause.rule.conducts && conductance[i] < two_point[i])
        blending[i] *= Range{0, 1}.clamp(4 * conductance[i] / two_point[i] - 1);
      if (clause.rule.conducts)
        c.flux[i] += 2 * blend(blending[i], conductance[i] * (c.outside[i] - inside[i]),
                               two_point[i] * (c.outside[i] - cells[i]));
      inside[i] = cells[i] + blending[i] * (inside[i] - cells[i]);
    }
    if (clause.adds_flux()) {
      boundary.find_surface(c, inside, c.inside);
      boundary.convect(c);
    }
  }
  for (Index i = 0; i < run.count; ++i)
    flux[numbers[i]] = (point > 0 ? flux[numbers[i]] : 0) -
                       shares_[point * mesh_->face_count() + numbers[i]] * c.flux[i];
}

void CellFlux::average_source(const Moment& now, const Kind kind, const Vector& u, Fluxes& fluxes)
{
  reconstruction_.polynomials().evaluate(kind, cell_nodes_, in_cells_);
  Block states;
  Block values;
  for (const Run& run : mesh_->cells()) {
    std::fill_n(&fluxes.source[run.first], run.count, 0);
    for (int point = 0; point < cell_nodes_.count; ++point) {
      for (Index i = 0; i < run.count; ++i)
        states[i] = in_cells_[cell_nodes_.index(run.first + i, point)];
      coefficients_->source.at_point(point, now, run, &u[run.first], states, values);
      subtract_product(run.count, -1, &cell_shares_[point * mesh_->owned_count() + run.first],
                       values.data(), &fluxes.source[run.first]);
    }
  }
  coefficients_->source.complete(now, u, fluxes);
}

void CellFlux::find_inner_fluxes(const Moment& now, const Kind kind, const Velocities& velocities,
                                 const Vector& u, Vector& flux)
{
  const Polynomials& polynomials = reconstruction_.polynomials();
  const Polynomials::Selection batches = folded_ ? &folded_->batches : nullptr;
  if (has_convection_ || !has_diffusion_)
    polynomials.evaluate(kind, face_nodes_, states_, nullptr, batches);
  if (has_diffusion_)
    polynomials.evaluate(Kind::central, face_nodes_, values_, &gradient_, batches);
  if (folded_)
    return find_folded_fluxes(now, u, flux);
  if (!coefficients_->laws[0].conductor().is_linear())
    polynomials.find_ranges(reconstruction_.values(), lowest_, highest_);

  const auto& [mean, deviations] = velocities;
  Block velocity;
  for (const Run& run : mesh_->faces(0)) {
    std::fill_n(&flux[run.first], run.count, 0);
    for (int point = 0; point < points_; ++point) {
      if (deviations != nullptr)
        add(run.count, &mean[run.first], 1, deviations + point * mesh_->face_count() + run.first,
            velocity.data());
      add_inner(now, run, point, deviations != nullptr ? velocity.data() : &mean[run.first], u,
                &flux[run.first]);
    }
  }
}

void CellFlux::evaluate(const Moment& now, Vector& u, Fluxes& fluxes)
{
  // This comes first, as a head that is solved for may share the polynomials.
  const FaceVelocities& mean = coefficients_->velocity.at(now.t);
  const double* deviations = deviations_ ? deviations_->at(now.t).data() : nullptr;
  if (folded_ && (folded_->revision.has_changed(now.t) || mean != folded_->velocity))
    fold(now, {mean, deviations});

  reconstruction_.fit(now, u, folded_ && cell_nodes_.count == 0 ? &folded_->batches : nullptr);
  const Kind kind =
      has_convection_ || cell_nodes_.count > 0 ? reconstruction_.blend(now.ranges) : Kind::central;
  find_inner_fluxes(now, kind, {mean, deviations}, u, fluxes.face);

  for (Index part = 0; part < size_of(coefficients_->boundary); ++part) {
    const BoundaryPart& boundary = coefficients_->boundary[part];
    if (folded_ && folded_->is_shut[part]) {
      for (const BoundaryFace& face : boundary.faces())
        fluxes.face[face.slot] = 0;
      continue;
    }
    for (const Run& run : boundary.regions().runs)
      for (int point = 0; point < points_; ++point)
        add_on_boundary(part, {now, mean.data(), u}, run, point,
                        deviations != nullptr ? deviations + point * mesh_->face_count() : nullptr,
                        fluxes.face);
  }

  if (cell_nodes_.count > 0)
    average_source(now, kind, u, fluxes);
  else
    coefficients_->source.evaluate(now, u, fluxes);
  coefficients_->source.wells().add_source(now, u, fluxes);
}

double CellFlux::cost() const
{
  if (folded_)
    return mesh_->dimension() == 3 ? 15 : 6;
  return (mesh_->dimension() == 3 ? 60 : 15) *
         (coefficients_->laws[0].conductor().is_linear() ? 1 : 3);
}

Roughness CellFlux::roughness(const Ranges& ranges, Vector& field, const Vector& rates,
                              const double front)
{
  if (!roughness_)
    roughness_.emplace(*mesh_, reconstruction_.polynomials(), face_nodes_, points_, result_of_,
                       coefficients_->interfaces[0]);
  return (*roughness_)(reconstruction_, ranges, field, rates, front);
}

Vector CellFlux::values_at_centres(const Moment& now, Vector& u)
{
  reconstruction_.fit(now, u);
  Vector values = mesh_->zeros();
  for (Index cell = 0; cell < mesh_->owned_count(); ++cell)
    values[cell] = reconstruction_.polynomials().value_at(Kind::central, cell, mesh_->centre(cell));
  return values;
}

std::unique_ptr<PointReader> CellFlux::point_reader()
{
  return std::make_unique<CellProbes>(*mesh_, reconstruction_);
}

} // namespace weir
