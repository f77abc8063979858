// The high-order side of BoundaryPart.

#include "weir/base/polynomial.h"
#include "weir/space/boundary_contact.h"
#include "weir/space/smoothness.h"

namespace weir {
namespace {

constexpr int ghost_count = max_radius - 1;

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
const Trace bend =
    Trace::of(Polynomial::cardinal(0, 5, 4), 1 / Polynomial::cardinal(0, 5, 4)(-0.5));

double ratio_or_zero(const double numerator, const double denominator)
{
  return denominator > 0 ? numerator / denominator : 0;
}

} // namespace

/// The cells behind a run of faces, and the cubics through them, less u[0].
struct BoundaryPart::Inside
{
  std::array<Block, 4> u;
  Block value;
  Block slope;
  std::array<Block, ghost_count> ghosts;
  Block trust;
};

void BoundaryPart::extrapolate(const Input& input, const Run& run, const double per_step,
                               Inside& inside) const
{
  for (Index i = 0; i < run.count; ++i) {
    const BoundaryFace& face = faces_[run.first + i];
    std::array<double, 5> u{};
    for (int k = 0; k < 5; ++k)
      u[k] = input.u[face.cell + (face.is_deep ? k * face.inward : 0)];
    const auto combine = [&](const auto part) {
      return part(cubic[0]) * (u[1] - u[0]) + part(cubic[1]) * (u[2] - u[0]) +
             part(cubic[2]) * (u[3] - u[0]);
    };
    for (int k = 0; k < 4; ++k)
      inside.u[k][i] = u[k];
    inside.value[i] = combine([](const Trace& t) { return t.value; });
    inside.slope[i] = combine([](const Trace& t) { return t.slope; });
    for (int k = 0; k < ghost_count; ++k)
      inside.ghosts[k][i] = combine([k](const Trace& t) { return t.ghosts[k]; });
    inside.trust[i] = face.is_deep ? smoothness(u[0], u[1], u[2], u[3], u[4], per_step) : 0;
    // A shock can look like a cubic, and then hold itself in place by shutting the inflow. No
    // resolved solution changes by a tenth of its range within half a cell.
    if (!law_.flux_formula().is_zero())
      inside.trust[i] /= 1 + square(square(square(10 * inside.value[i] / states_->scale())));
  }
}

void BoundaryPart::judge_diffusion(const Contact& c, const Inside& in, double* trust) const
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
    trust[i] = 1;
  }
  law_.conduction().judge(c.faces.t, c.faces.run, low.data(), high.data(), trust);
}

/// The state s on the face at which the prescribed flux is what half a cell carries:
/// q(s) = f(u) + (entering + leaving + 2 conductance(u, s)) (s - u). Newton's method within a
/// bracket, as the conductance may vanish on the way.
void BoundaryPart::find_surface(const Contact& c, const Block& cells, Block& surface) const
{
  const Faces& faces = c.faces;
  const Index count = faces.run.count;
  std::array<Block, 7> work;
  auto& [carried, given, slope, mean, local, below, above] = work;
  law_.convection(faces, cells.data(), carried.data());
  std::fill_n(below.data(), count, -infinity);
  std::fill_n(above.data(), count, infinity);
  std::copy_n(cells.data(), count, surface.data());
  const bool is_linear =
      law_.conduction().is_linear() && !data_slope_.expression().depends(on::state);
  for (int iteration = 0; iteration < (is_linear ? 1 : 60); ++iteration) {
    data_.mean(faces.t, faces.run, surface.data(), given.data());
    data_slope_.mean(faces.t, faces.run, surface.data(), slope.data());
    conduct(faces, cells, surface, mean);
    conduct(faces, surface, surface, local);
    bool has_moved = false;
    for (Index i = 0; i < count; ++i) {
      const double speed = c.entering[i] + c.leaving[i];
      const double offset = surface[i] - cells[i];
      const double excess = given[i] - place_.way * carried[i] - (speed + 2 * mean[i]) * offset;
      // Only an exchange that falls with u is sure to have a root; any other keeps the cell's
      // value.
      const bool is_free =
          (!law_.has_diffusion() && (c.entering[i] == 0 || !law_.flux_formula().is_zero())) ||
          (iteration == 0 && !(slope[i] < 0));
      const double change =
          is_free ? 0 : ratio_or_zero(excess, speed + 2 * local[i] + larger(-slope[i], 0));
      if (!(std::abs(change) > 1e-13 * std::abs(offset) + epsilon * std::abs(cells[i])) ||
          (iteration > 0 && offset == 0))
        continue;
      (excess > 0 ? below : above)[i] = surface[i];
      const double next = surface[i] + change;
      surface[i] = below[i] < next && next < above[i] ? next : 0.5 * (below[i] + above[i]);
      has_moved = true;
    }
    if (!has_moved)
      return;
  }
}

void BoundaryPart::close_run(const Input& input, const Run& run, const double per_step)
{
  Contact c(input.t, run);
  Inside in;
  gather(input, run, c);
  extrapolate(input, run, per_step, in);
  for (Index i = 0; i < run.count; ++i)
    c.inside[i] += in.trust[i] * in.value[i];
  convect(c);
  Block conductance;
  conduct(c.faces, c.inside, c.outside, conductance);
  double* const diffusion_trust = &high_order_.diffusion_trust[run.first];
  Block two_point = conductance; // between the cell and the data
  if (!law_.conduction().is_linear()) {
    judge_diffusion(c, in, diffusion_trust);
    conduct(c.faces, in.u[0], c.outside, two_point);
  }
  Block exchange{}; // how a prescribed flux changes with the state
  Block surface;
  if (!data_slope_.is_zero()) {
    data_slope_.mean(input.t, run, c.inside.data(), exchange.data());
    find_surface(c, in.u[0], surface);
  }

  const bool is_value = clause_.kind == BoundaryKind::value;
  // Which way a nonlinear flux's waves run flips with the state, and nothing may flip with it.
  const bool may_flip = clause_.prescribes_flux() && !law_.flux_formula().is_zero();
  const bool is_untrusted = may_flip && !law_.has_diffusion();
  Block diffusion;
  for (Index i = 0; i < run.count; ++i) {
    const double u0 = in.u[0][i];
    const double stiffness = -bend.slope * conductance[i];
    const double resistance = stiffness + c.entering[i] + c.leaving[i];

    // How much of `bend` meets the condition. Any but `value` fixes the total flux, a Robin
    // condition for the polynomial.
    double lift = ratio_or_zero(c.flux[i] - c.own_flux[i] + conductance[i] * in.slope[i],
                                resistance + larger(-exchange[i], 0));
    if (clause_.kind == BoundaryKind::outflow)
      lift += ratio_or_zero(c.entering[i], resistance) * in.slope[i] / -bend.slope;
    if (is_value)
      lift = c.outside[i] - u0 - in.value[i];
    // Without diffusion, no condition reaches in against the flow.
    const bool is_free = stiffness == 0 && c.entering[i] == 0;
    lift = is_free ? 0 : lift;
    // Upwinding: a value that the flow leaves through reaches inside only by diffusion.
    const double reach = is_value ? ratio_or_zero(stiffness + c.entering[i], resistance) : 1;

    const double first_ghost = u0 + in.ghosts[0][i] + lift * bend.ghosts[0];
    const double trust =
        (is_untrusted ? 0 : in.trust[i] * diffusion_trust[i]) *
        (is_free ? 1 : smoothness(first_ghost, u0, in.u[1][i], in.u[2][i], in.u[3][i], per_step));

    // Without trust, ghosts are the value that enters, or else the cubic as far as that is smooth.
    const bool is_inviscid = conductance[i] == 0 && law_.conduction().is_linear();
    const double entering_value = is_value || is_inviscid ? c.outside[i] - u0 : 0;
    const double share = may_flip ? 1 : c.data_share[i];
    Closure& closure = high_order_.closures[run.first + i];
    closure.trust = trust;
    for (int k = 0; k < ghost_count; ++k) {
      const double cautious = share * entering_value + (1 - share) * in.trust[i] * in.ghosts[k][i];
      closure.ghosts[k] =
          u0 + trust * (in.ghosts[k][i] + reach * lift * bend.ghosts[k]) + (1 - trust) * cautious;
    }

    const double slope = !is_value ? 0
                                   : trust * (in.slope[i] + lift * bend.slope) +
                                         (1 - trust) * 2 * (u0 - c.outside[i]);
    high_order_.slope[run.first + i] = place_.way * slope;

    diffusion[i] = !is_value ? 0
                             : -trust * conductance[i] * (in.slope[i] + lift * bend.slope) +
                                   (1 - trust) * 2 * two_point[i] * (c.outside[i] - u0);
    const double on_polynomial = in.value[i] + reach * lift;
    c.inside[i] = data_slope_.is_zero() ? u0 + trust * on_polynomial +
                                              (1 - trust) * (1 - share) * in.trust[i] * in.value[i]
                                        : trust * (u0 + on_polynomial) + (1 - trust) * surface[i];
  }

  convect(c);
  for (Index i = 0; i < run.count; ++i) {
    high_order_.flux[run.first + i] = place_.way * (c.flux[i] + diffusion[i]);
    high_order_.state[run.first + i] = c.inside[i] + c.data_share[i] * (c.outside[i] - c.inside[i]);
  }
}

void BoundaryPart::close(const Input& input, const double per_step)
{
  for (const Run& run : regions_.runs)
    close_run(input, run, per_step);
}

void BoundaryPart::add_gauss_point(const int point, const double weight, const double t,
                                   const Vector& states)
{
  if (!data_.expression().depends(on::state))
    return;
  if (point == 0)
    std::fill(high_order_.flux.begin(), high_order_.flux.end(), 0);
  Block u;
  Block flux;
  for (const Run& run : regions_.runs) {
    for (Index i = 0; i < run.count; ++i)
      u[i] = states[faces_[run.first + i].slot];
    data_.at_point(point, t, run, u.data(), flux.data());
    add_scaled(run.count, place_.way * weight, flux.data(), &high_order_.flux[run.first]);
  }
}

} // namespace weir
