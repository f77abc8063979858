#include "weir/space/scheme.h"

namespace weir {

void Scheme::choose_for(const Problem& problem, const bool must_settle, const bool has_local_bounds)
{
  if (reconstruction == Reconstruction::automatic && !problem.is_plain_box)
    reconstruction = Reconstruction::cweno4;
  // Sharp schemes can converge to a wrong shock, and hold back a degenerate diffusion front. So
  // only linear transport gets one.
  const bool is_linear = problem.has_linear_transport();
  // The corners of MP's clamp would keep a flow from settling, as they would the plume of a well.
  const bool wants_weno = weights != Weights::automatic || diffusive_flux == DiffusiveFlux::weno ||
                          ((must_settle || !problem.wells.empty()) && problem.has_velocity());
  // Without flow, only the boundaries' order is left to limit the error, and wide stencils are
  // wasted.
  const bool has_sides = std::any_of(problem.boundary.begin(), problem.boundary.end(),
                                     [](const BoundaryCondition& side) { return !side.empty(); });
  const Reconstruction sharpest =
      has_sides && !problem.has_velocity() ? Reconstruction::mp5 : Reconstruction::mp9;
  if (reconstruction == Reconstruction::automatic)
    reconstruction = is_linear && !wants_weno ? sharpest : Reconstruction::weno5;
  // Local bounds keep a front from ringing, and plain polynomials are then sharper and cheaper than
  // CWENO. On a box, WENO's weights keep switching at the corners of a solved flow or an obstacle.
  const bool has_corners = problem.flow || !problem.obstacle.expression.is(0);
  if (weights == Weights::automatic && is_linear && has_local_bounds &&
      (is_cweno() || (must_settle && has_corners)))
    weights = Weights::linear;
  if (weights == Weights::automatic)
    weights = is_linear ? Weights::z : Weights::js_scaled;
}

bool Scheme::is_weno() const
{
  return reconstruction >= Reconstruction::weno3 && reconstruction <= Reconstruction::weno9;
}

int Scheme::degree() const
{
  return reconstruction == Reconstruction::cweno4   ? 3
         : reconstruction == Reconstruction::cweno3 ? 2
                                                    : 1;
}

int Scheme::radius() const
{
  switch (reconstruction) {
  case Reconstruction::constant: return 1;
  case Reconstruction::cweno2:
  case Reconstruction::weno3: return 2;
  case Reconstruction::cweno3:
  case Reconstruction::cweno4:
  case Reconstruction::weno5:
  case Reconstruction::mp5: return 3;
  case Reconstruction::weno7:
  case Reconstruction::mp7: return 4;
  default: return 5;
  }
}

int Scheme::gauss_points() const
{
  if (quadrature == FaceQuadrature::midpoint || radius() == 1)
    return 1;
  if (is_cweno())
    return 2;
  // The correction is of second order and small, so sixth order serves even MP9, and fourth order
  // serves beside a jump.
  if (quadrature == FaceQuadrature::automatic && expects_jumps)
    return 2;
  return quadrature == FaceQuadrature::automatic && is_mp() ? 3 : radius();
}

int Scheme::tangential_radius() const
{
  return std::max(gauss_points() - 1, 2);
}

} // namespace weir
