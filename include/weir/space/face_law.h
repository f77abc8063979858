#pragma once

#include "weir/problem/problem.h"
#include "weir/problem/state_extremes.h"
#include "weir/space/conduction.h"

namespace weir {

/// A run of faces at one time, with the normal velocity on each.
struct Faces
{
  double t;
  const Run& run;
  const double* velocity;
};

/// The two states of each face, along the direction.
struct Sides
{
  const double* lower;
  const double* upper;
};

/// The equation's flux and diffusivity along one direction, on a set of faces.
class FaceLaw
{
public:
  FaceLaw(const Problem& problem, int direction, const Regions& faces, Conduction conduction,
          int gauss_points, const States& states);

  void cover_seen_states();

  /// Whether the velocity is all the convection, so that the upwind state is all that matters.
  bool is_upwind() const { return flux_.is_zero() && !wave_speed_; }
  bool has_diffusion() const { return !conduction_.is_zero(); }
  const RegionFormula& flux_formula() const { return flux_; }
  const Conduction& conduction() const { return conduction_; }

  /// velocity u + flux(u), and its derivative.
  void convection(const Faces& faces, const double* u, double* result) const;
  void convection_slope(const Faces& faces, const double* u, double* result) const;

  /// The range of that derivative over the states from `low` to `high`.
  void speeds(const Faces& faces, const double* low, const double* high, double* slowest,
              double* fastest) const;

  /// A bound on its size over the hull of two pairs of states: the user's, if there is one.
  void wave_speed(const Faces& faces, const Sides& states, const Sides& others,
                  double* speed) const;

  /// Local Lax-Friedrichs flux between `states`. Monotone, as its speed bounds the flux's slope
  /// between them and the `cells` that they came from.
  void rusanov(const Faces& faces, const Sides& states, const Sides& cells, double* result) const;

private:
  bool has_velocity_;
  RegionFormula flux_;
  RegionFormula flux_slope_;
  StateExtremes flux_speeds_;
  std::optional<StateExtremes> wave_speed_;
  Conduction conduction_;
};

/// result -= factor * a * b
void subtract_product(Index count, double factor, const double* a, const double* b, double* result);

} // namespace weir
