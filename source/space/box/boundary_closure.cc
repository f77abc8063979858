#include "weir/space/box/boundary_closure.h"

#include "weir/base/polynomial.h"
#include "weir/space/blending.h"
#include "weir/space/boundary_contact.h"
#include "weir/space/box/smoothness.h"

namespace weir {
namespace {

constexpr int ghost_count = max_radius - 1;
/// Of the speed one cell further in. Less is the round-off of a flow along the side, as that of
/// sin(pi y) at y = 1, even far from the origin.
constexpr double rounded_speed = 1e-9;

/// A polynomial as the boundary sees it. Cell 0 lies just inside, and x runs inwards.
struct Trace
{
  double value = 0;
  double slope = 0;
  std::array<double, ghost_count> ghosts{};

  static Trace of(const Polynomial& polynomial, const double factor = 1)
  {
    Trace trace{factor * polynomial(-0.5), factor * polynomial.derivative()(-0.5), {}};
    for (int k = 0; k < ghost_count; ++k)
      trace.ghosts[k] = factor * polynomial.average(-1 - k);
    return trace;
  }
};

/// The cubic through cells 0 to 3 is u[0] plus these times u[k + 1] - u[0].
const std::array<Trace, 3> cubic{Trace::of(Polynomial::cardinal(0, 4, 1)),
                                 Trace::of(Polynomial::cardinal(0, 4, 2)),
                                 Trace::of(Polynomial::cardinal(0, 4, 3))};

/// The quartic that is 1 on the face and has average 0 in those cells. A multiple of it makes the
/// cubic meet the boundary condition.
const Trace quartic =
    Trace::of(Polynomial::cardinal(0, 5, 4), 1 / Polynomial::cardinal(0, 5, 4)(-0.5));

} // namespace

BoundaryClosure::BoundaryClosure(const BoxMesh& mesh, const BoundaryPart& part,
                                 const std::vector<bool>& interfaces)
    : part_(&part), law_(&part.law())
{
  const BoundaryPart::Place& place = part.place();
  for (const BoundaryFace& face : part.faces()) {
    const Index inward = place.way * mesh.stride(face.slot)[place.family];
    bool is_deep = mesh.room(face.cell, place.family, place.way) >= 4;
    for (Index k = 0; k <= 4 && is_deep; ++k)
      is_deep = mesh.is_active(face.cell + k * inward) &&
                (interfaces.empty() || !interfaces[face.slot + k * inward]);
    inward_.push_back(is_deep ? inward : 0);
  }
  const Vector zeros(inward_.size());
  high_order_ = {zeros, zeros, zeros, zeros, Vector(zeros.size(), 1), {}, zeros};
  high_order_.ghosts.fill(zeros);
}

/// What is known behind a run of faces. Fluxes count inwards.
struct BoundaryClosure::Inside
{
  std::array<Block, 5> u;
  Block next_velocity; ///< One cell further in.
  Block slanted;       ///< The cross flux of a full tensor.
  // The cubic through the cells, less u[0].
  Block value;
  Block slope;
  std::array<Block, ghost_count> ghosts;
  Block blending;

  Block conductance;
  Block exchange; ///< How a prescribed flux changes with the state.
  Block surface;  ///< The state on the face at low order, less u[0].
  Block diffusion;
};

void BoundaryClosure::gather(const Input& input, const double* cross, const Run& run,
                             Inside& in) const
{
  const int way = part_->place().way;
  for (Index i = 0; i < run.count; ++i) {
    const BoundaryFace face = part_->faces()[run.first + i];
    const Index inward = inward_[run.first + i];
    for (int k = 0; k < 5; ++k)
      in.u[k][i] = input.u[face.cell + k * inward];
    in.next_velocity[i] = input.velocity[face.slot + inward];
    in.slanted[i] = cross != nullptr ? way * cross[face.slot] : 0;
    in.blending[i] = inward != 0 ? 1 : 0;
  }
}

WEIR_KERNEL void BoundaryClosure::extrapolate(const Index count, const double scale,
                                              const double per_step, Inside& in) const
{
  // A shock can look like a cubic, and then hold itself in place by shutting the inflow. No
  // resolved solution changes by a tenth of its range within half a cell.
  const double per_shock = law_->has_flux() ? 10 / scale : 0;
  const auto& u = in.u;
  for (Index i = 0; i < count; ++i) {
    const double a = u[1][i] - u[0][i];
    const double b = u[2][i] - u[0][i];
    const double c = u[3][i] - u[0][i];
    in.value[i] = cubic[0].value * a + cubic[1].value * b + cubic[2].value * c;
    in.slope[i] = cubic[0].slope * a + cubic[1].slope * b + cubic[2].slope * c;
    for (int k = 0; k < ghost_count; ++k)
      in.ghosts[k][i] = cubic[0].ghosts[k] * a + cubic[1].ghosts[k] * b + cubic[2].ghosts[k] * c;
    in.blending[i] *= smoothness(u[0][i], u[1][i], u[2][i], u[3][i], u[4][i], per_step) /
                      (1 + square(square(square(per_shock * in.value[i]))));
  }
}

void BoundaryClosure::fade_diffusion(const Contact& c, const Inside& in, double* blending) const
{
  Block low;
  Block high;
  for (Index i = 0; i < c.faces.run.count; ++i) {
    low[i] = smaller(c.inside[i], c.outside[i]);
    high[i] = larger(c.inside[i], c.outside[i]);
    for (int k = 0; k < 4; ++k) {
      low[i] = smaller(low[i], in.u[k][i]);
      high[i] = larger(high[i], in.u[k][i]);
    }
    blending[i] = 1;
  }
  law_->conduction().fade_if_unresolved(c.faces.now, c.faces.run, low.data(), high.data(),
                                        blending);
}

/// The inward flux where the cubic fails. Over half a cell, two points miss it by a third of what
/// it changes by across a cell. The first three cells tell that twice, and it counts as far as they
/// agree.
WEIR_KERNEL void BoundaryClosure::find_cautious_flux(const Contact& c, const Block& two_point,
                                                     Inside& in) const
{
  const Index count = c.faces.run.count;
  if (!part_->clause().rule.conducts || !law_->has_diffusion()) {
    std::fill_n(in.diffusion.data(), count, 0);
    return;
  }
  std::array<Block, 2> own;
  std::array<const double*, 2> inner{two_point.data(), two_point.data()};
  for (int k = 0; k < 2 && !law_->conduction().is_linear(); ++k) {
    part_->conduct(c.faces, in.u[k], in.u[k + 1], own[k]);
    inner[k] = own[k].data();
  }
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    const double outer = 2 * two_point[i] * (c.outside[i] - in.u[0][i]);
    const double first = inner[0][i] * (in.u[0][i] - in.u[1][i]);
    const double second = inner[1][i] * (in.u[1][i] - in.u[2][i]);
    const double near = (outer - first) / 2;
    const double far = (first - second) * (1.0 / 3);
    in.diffusion[i] = outer + (near * far > 0 ? 2 * near * (far / (near + far)) : 0);
  }
}

/// Sets the ghosts, the slope and the state inside, and blends the high order into `in.diffusion`.
WEIR_KERNEL void BoundaryClosure::meet_condition(Contact& c, Inside& in, const double per_step)
{
  const BoundaryClause& clause = part_->clause();
  const bool is_value = clause.rule.conducts;
  const bool extrapolates = clause.extrapolates();
  const bool exchanges = !part_->data_slope().is_zero();
  const bool is_linear = law_->conduction().is_linear();
  // Which way a nonlinear flux's waves run flips with the state, and nothing may flip with it.
  const bool may_flip = clause.fixes_total_flux() && law_->has_flux();
  const double most_blending = may_flip && !law_->has_diffusion() ? 0 : 1;
  const double way = part_->place().way;
  const Index first = c.faces.run.first;
  const Index count = c.faces.run.count;
  const double* diffusion_blending = &high_order_.diffusion_blending[first];
  Block multiples; // of `quartic`, that meet the condition
  Block reaches;
  Block blendings;
  Block entering_values;

  // Any condition but `value` fixes the total flux, a Robin condition for the polynomial.
  const auto resistance = [&](const Index i) {
    return -quartic.slope * in.conductance[i] + c.entering[i] + c.leaving[i];
  };
  for (Index i = 0; i < count && !is_value; ++i) {
    multiples[i] =
        ratio_or_zero(c.flux[i] - c.own_flux[i] - in.slanted[i] + in.conductance[i] * in.slope[i],
                      resistance(i) + larger(-in.exchange[i], 0));
    reaches[i] = 1;
    entering_values[i] = 0;
  }
  for (Index i = 0; i < count && !is_value && is_linear; ++i)
    entering_values[i] = in.conductance[i] == 0 ? c.outside[i] - in.u[0][i] : 0;
  for (Index i = 0; i < count && extrapolates; ++i)
    multiples[i] += ratio_or_zero(c.entering[i], resistance(i)) * in.slope[i] / -quartic.slope;
  for (Index i = 0; i < count && is_value; ++i) {
    entering_values[i] = c.outside[i] - in.u[0][i];
    multiples[i] = entering_values[i] - in.value[i];
    // Upwinding: a value that the flow leaves through reaches inside only by diffusion.
    reaches[i] = ratio_or_zero(-quartic.slope * in.conductance[i] + c.entering[i], resistance(i));
  }
  for (Index i = 0; i < count; ++i) {
    // Without diffusion, no condition reaches in against the flow.
    const bool is_leaving = c.entering[i] <= rounded_speed * std::abs(in.next_velocity[i]);
    const bool is_free = in.conductance[i] == 0 && is_leaving;
    multiples[i] = is_free ? 0 : multiples[i];
    const double ghost = in.u[0][i] + in.ghosts[0][i] + multiples[i] * quartic.ghosts[0];
    const double smooth =
        smoothness(ghost, in.u[0][i], in.u[1][i], in.u[2][i], in.u[3][i], per_step);
    blendings[i] = most_blending * in.blending[i] * diffusion_blending[i] * (is_free ? 1 : smooth);
  }
  std::copy_n(blendings.data(), count, &high_order_.blending[first]);

  // At low order, ghosts are the value that enters, or else the cubic as far as that is smooth.
  const double least_share = may_flip ? 1 : 0;
  for (int k = 0; k < ghost_count; ++k) {
    double* ghosts = &high_order_.ghosts[k][first];
#pragma omp simd
    for (Index i = 0; i < count; ++i) {
      const double share = larger(c.data_share[i], least_share);
      ghosts[i] =
          in.u[0][i] +
          blend(blendings[i], in.ghosts[k][i] + reaches[i] * multiples[i] * quartic.ghosts[k],
                share * entering_values[i] + (1 - share) * in.blending[i] * in.ghosts[k][i]);
    }
  }
  for (Index i = 0; i < count && !exchanges; ++i)
    in.surface[i] = (1 - larger(c.data_share[i], least_share)) * in.blending[i] * in.value[i];
  for (Index i = 0; i < count; ++i)
    c.inside[i] =
        in.u[0][i] + blend(blendings[i], in.value[i] + reaches[i] * multiples[i], in.surface[i]);
  double* slopes = &high_order_.slope[first];
  for (Index i = 0; i < count && is_value; ++i) {
    const double slope = in.slope[i] + multiples[i] * quartic.slope;
    slopes[i] = way * blend(blendings[i], slope, 2 * (in.u[0][i] - c.outside[i]));
    in.diffusion[i] =
        blend(blendings[i], in.slanted[i] - in.conductance[i] * slope, in.diffusion[i]);
  }
}

void BoundaryClosure::close_run(const Input& input, const double* cross, const Run& run,
                                const double per_step)
{
  Contact c(input.now, run);
  Inside in;
  part_->gather(input, run, c);
  gather(input, cross, run, in);
  extrapolate(run.count, input.now.ranges.scale(), per_step, in);
  subtract_product(run.count, -1, in.blending.data(), in.value.data(), c.inside.data());
  part_->convect(c);
  part_->conduct(c.faces, c.inside, c.outside, in.conductance);
  Block two_point; // between the cell and the data
  if (!law_->conduction().is_linear()) {
    fade_diffusion(c, in, &high_order_.diffusion_blending[run.first]);
    part_->conduct(c.faces, in.u[0], c.outside, two_point);
  }
  std::fill_n(in.exchange.data(), run.count, 0);
  if (!part_->data_slope().is_zero()) {
    part_->data_slope().mean(input.now, run, c.inside.data(), in.exchange.data());
    part_->find_surface(c, in.u[0], in.surface);
    add_scaled(run.count, -1, in.u[0].data(), in.surface.data());
  }
  find_cautious_flux(c, law_->conduction().is_linear() ? in.conductance : two_point, in);
  meet_condition(c, in, per_step);

  part_->convect(c);
  const bool is_given_in_u = part_->data().expression().depends(on::state);
  const double way = part_->place().way;
  for (Index i = 0; i < run.count; ++i) {
    high_order_.flux[run.first + i] = way * (c.flux[i] + in.diffusion[i]);
    high_order_.state[run.first + i] = c.inside[i] + c.data_share[i] * (c.outside[i] - c.inside[i]);
  }
  if (is_given_in_u)
    assign_scaled(run.count, -way, c.given.data(), &high_order_.quadrature_correction[run.first]);
}

void BoundaryClosure::close(const Input& input, const double* cross, const double per_step)
{
  for (const Run& run : part_->regions().runs)
    close_run(input, cross, run, per_step);
}

void BoundaryClosure::add_gauss_point(const int point, const double weight, const Moment& now,
                                      const Vector& states)
{
  if (!part_->data().expression().depends(on::state))
    return;
  Block u;
  Block flux;
  for (const Run& run : part_->regions().runs) {
    for (Index i = 0; i < run.count; ++i)
      u[i] = states[part_->faces()[run.first + i].slot];
    part_->data().at_point(point, now, run, u.data(), flux.data());
    part_->data().complete(point, now, run, u.data(), flux.data());
    add_scaled(run.count, part_->place().way * weight, flux.data(),
               &high_order_.quadrature_correction[run.first]);
  }
}

} // namespace weir
