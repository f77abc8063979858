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
  high_order_ = {
      zeros, zeros, zeros, zeros, Vector(zeros.size(), 1), std::vector<Closure>(zeros.size())};
}

/// The cells behind a run of faces, and the cubics through them, less u[0].
struct BoundaryClosure::Inside
{
  std::array<Block, 4> u;
  Block value;
  Block slope;
  std::array<Block, ghost_count> ghosts;
  Block blending;
};

void BoundaryClosure::extrapolate(const Input& input, const Run& run, const double per_step,
                                  Inside& inside) const
{
  for (Index i = 0; i < run.count; ++i) {
    const BoundaryFace& face = part_->faces()[run.first + i];
    std::array<double, 5> u{};
    for (int k = 0; k < 5; ++k)
      u[k] = input.u[face.cell + k * inward_[run.first + i]];
    const auto combine = [&](const auto part) {
      return part(cubic[0]) * (u[1] - u[0]) + part(cubic[1]) * (u[2] - u[0]) +
             part(cubic[2]) * (u[3] - u[0]);
    };
    for (int k = 0; k < 4; ++k)
      inside.u[k][i] = u[k];
    inside.value[i] = combine([](const Trace& now) { return now.value; });
    inside.slope[i] = combine([](const Trace& now) { return now.slope; });
    for (int k = 0; k < ghost_count; ++k)
      inside.ghosts[k][i] = combine([k](const Trace& now) { return now.ghosts[k]; });
    inside.blending[i] =
        inward_[run.first + i] != 0 ? smoothness(u[0], u[1], u[2], u[3], u[4], per_step) : 0;
    // A shock can look like a cubic, and then hold itself in place by shutting the inflow. No
    // resolved solution changes by a tenth of its range within half a cell.
    if (law_->has_flux())
      inside.blending[i] /=
          1 + square(square(square(10 * inside.value[i] / input.now.ranges.scale())));
  }
}

void BoundaryClosure::fade_diffusion(const Contact& c, const Inside& in, double* blending) const
{
  Block low;
  Block high;
  for (Index i = 0; i < c.faces.run.count; ++i) {
    low[i] = smaller(c.inside[i], c.outside[i]);
    high[i] = larger(c.inside[i], c.outside[i]);
    for (const Block& cells : in.u) {
      low[i] = smaller(low[i], cells[i]);
      high[i] = larger(high[i], cells[i]);
    }
    blending[i] = 1;
  }
  law_->conduction().fade_if_unresolved(c.faces.now, c.faces.run, low.data(), high.data(),
                                        blending);
}

/// The inward flux where the cubic fails. Over half a cell, two points miss it by a third of what
/// it changes by across a cell. The first three cells tell that twice, and it counts as far as they
/// agree.
Block BoundaryClosure::cautious_flux(const Contact& c, const Inside& in,
                                     const Block& two_point) const
{
  Block flux{};
  if (!part_->clause().rule.conducts || !law_->has_diffusion())
    return flux;
  std::array<Block, 2> inner{two_point, two_point};
  for (int k = 0; k < 2 && !law_->conduction().is_linear(); ++k)
    part_->conduct(c.faces, in.u[k], in.u[k + 1], inner[k]);
  for (Index i = 0; i < c.faces.run.count; ++i) {
    const double outer = 2 * two_point[i] * (c.outside[i] - in.u[0][i]);
    const double first = inner[0][i] * (in.u[0][i] - in.u[1][i]);
    const double second = inner[1][i] * (in.u[1][i] - in.u[2][i]);
    const double near = (outer - first) / 2;
    const double far = (first - second) / 3;
    flux[i] = outer + (near * far > 0 ? 2 * near * (far / (near + far)) : 0);
  }
  return flux;
}

void BoundaryClosure::close_run(const Input& input, const double* cross, const Run& run,
                                const double per_step)
{
  Contact c(input.now, run);
  Inside in;
  part_->gather(input, run, c);
  extrapolate(input, run, per_step, in);
  for (Index i = 0; i < run.count; ++i)
    c.inside[i] += in.blending[i] * in.value[i];
  part_->convect(c);
  Block conductance;
  part_->conduct(c.faces, c.inside, c.outside, conductance);
  double* const diffusion_blending = &high_order_.diffusion_blending[run.first];
  Block two_point = conductance; // between the cell and the data
  if (!law_->conduction().is_linear()) {
    fade_diffusion(c, in, diffusion_blending);
    part_->conduct(c.faces, in.u[0], c.outside, two_point);
  }
  Block exchange{}; // how a prescribed flux changes with the state
  Block surface;
  if (!part_->data_slope().is_zero()) {
    part_->data_slope().mean(input.now, run, c.inside.data(), exchange.data());
    part_->find_surface(c, in.u[0], surface);
  }

  const bool is_value = part_->clause().rule.conducts;
  // Which way a nonlinear flux's waves run flips with the state, and nothing may flip with it.
  const bool may_flip = part_->clause().fixes_total_flux() && law_->has_flux();
  const bool is_first_order = may_flip && !law_->has_diffusion();
  const Block faded = cautious_flux(c, in, two_point);
  Block diffusion;
  for (Index i = 0; i < run.count; ++i) {
    const double u0 = in.u[0][i];
    const Index slot = part_->faces()[run.first + i].slot;
    const double slanted = cross != nullptr ? part_->place().way * cross[slot] : 0;
    const double stiffness = -quartic.slope * conductance[i];
    const double resistance = stiffness + c.entering[i] + c.leaving[i];

    // How much of `quartic` meets the condition. Any but `value` fixes the total flux, a Robin
    // condition for the polynomial.
    double multiple =
        ratio_or_zero(c.flux[i] - c.own_flux[i] - slanted + conductance[i] * in.slope[i],
                      resistance + larger(-exchange[i], 0));
    if (part_->clause().extrapolates())
      multiple += ratio_or_zero(c.entering[i], resistance) * in.slope[i] / -quartic.slope;
    if (is_value)
      multiple = c.outside[i] - u0 - in.value[i];
    // Without diffusion, no condition reaches in against the flow.
    const double next_velocity = input.velocity[slot + inward_[run.first + i]];
    const bool is_free = stiffness == 0 && c.entering[i] <= rounded_speed * std::abs(next_velocity);
    multiple = is_free ? 0 : multiple;
    // Upwinding: a value that the flow leaves through reaches inside only by diffusion.
    const double reach = is_value ? ratio_or_zero(stiffness + c.entering[i], resistance) : 1;

    const double first_ghost = u0 + in.ghosts[0][i] + multiple * quartic.ghosts[0];
    const double blending =
        (is_first_order ? 0 : in.blending[i] * diffusion_blending[i]) *
        (is_free ? 1 : smoothness(first_ghost, u0, in.u[1][i], in.u[2][i], in.u[3][i], per_step));

    // At low order, ghosts are the value that enters, or else the cubic as far as that is smooth.
    const bool is_inviscid = conductance[i] == 0 && law_->conduction().is_linear();
    const double entering_value = is_value || is_inviscid ? c.outside[i] - u0 : 0;
    const double share = may_flip ? 1 : c.data_share[i];
    Closure& closure = high_order_.closures[run.first + i];
    closure.blending = blending;
    for (int k = 0; k < ghost_count; ++k) {
      const double cautious =
          share * entering_value + (1 - share) * in.blending[i] * in.ghosts[k][i];
      closure.ghosts[k] =
          u0 + blend(blending, in.ghosts[k][i] + reach * multiple * quartic.ghosts[k], cautious);
    }

    const double slope = in.slope[i] + multiple * quartic.slope;
    const double half_cell_slope = 2 * (u0 - c.outside[i]);
    high_order_.slope[run.first + i] =
        is_value ? part_->place().way * blend(blending, slope, half_cell_slope) : 0;
    diffusion[i] = is_value ? blend(blending, slanted - conductance[i] * slope, faded[i]) : 0;
    c.inside[i] =
        u0 + blend(blending, in.value[i] + reach * multiple,
                   part_->data_slope().is_zero() ? (1 - share) * in.blending[i] * in.value[i]
                                                 : surface[i] - u0);
  }

  part_->convect(c);
  const bool is_given_in_u = part_->data().expression().depends(on::state);
  for (Index i = 0; i < run.count; ++i) {
    high_order_.flux[run.first + i] = part_->place().way * (c.flux[i] + diffusion[i]);
    high_order_.quadrature_correction[run.first + i] =
        is_given_in_u ? -part_->place().way * c.given[i] : 0;
    high_order_.state[run.first + i] = c.inside[i] + c.data_share[i] * (c.outside[i] - c.inside[i]);
  }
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
