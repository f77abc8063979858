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
  conduct(c, conductance);
  Block exchange{}; // how a prescribed flux changes with the state
  if (!data_slope_.is_zero())
    data_slope_.mean(input.t, run, c.inside.data(), exchange.data());

  const bool is_value = clause_.kind == BoundaryKind::value;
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
        in.trust[i] *
        (is_free ? 1 : smoothness(first_ghost, u0, in.u[1][i], in.u[2][i], in.u[3][i], per_step));

    // Without trust, ghosts are the value that enters, or else the cubic as far as that is smooth.
    const double entering_value = is_value || conductance[i] == 0 ? c.outside[i] - u0 : 0;
    const double share = c.data_share[i];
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
    diffusion[i] = -conductance[i] * slope;
    c.inside[i] = u0 + trust * (in.value[i] + reach * lift) +
                  (1 - trust) * (1 - share) * in.trust[i] * in.value[i];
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
