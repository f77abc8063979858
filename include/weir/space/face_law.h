#pragma once

#include "weir/problem/problem.h"
#include "weir/problem/state_extremes.h"
#include "weir/space/conduction.h"
#include <memory>

namespace weir {

/// A run of faces at one time, with the normal velocity on each.
struct Faces
{
  const Moment& now;
  const Run& run;
  const double* velocity;
  int point = -1; ///< A Gauss point on each, or else their means.
};

/// The equation's flux and diffusivity along the normals of a set of faces.
class FaceLaw
{
public:
  /// A direction in which the normals have a component: by face, or 1 if that is empty.
  struct Axis
  {
    int direction;
    Vector normal;
  };

  FaceLaw(const Problem& problem, std::vector<Axis> axes, const Regions& faces,
          std::unique_ptr<Conductor> conductor, int gauss_points);

  /// For a convective flux that is monotone in u on each face. Its value upwind is then Godunov's
  /// flux, and secants stand for its speeds, which may be infinite.
  void take_as_monotone(const bool is_monotone) { is_monotone_ = is_monotone; }
  bool is_monotone() const { return is_monotone_; }

  /// Whether the velocity is all the convection, so that the upwind state is all that matters.
  bool is_upwind() const { return !has_flux() && !wave_speed_; }
  bool has_flux() const { return !terms_.empty(); }
  bool has_diffusion() const { return !conductor_->is_zero(); }
  /// The flux's components, added up: they depend on what it does, and have its kinks.
  const Expression& flux_pattern() const { return flux_pattern_; }
  const Conductor& conductor() const { return *conductor_; }
  /// On the faces of a box.
  const Conduction& conduction() const { return static_cast<const Conduction&>(*conductor_); }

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

  /// Godunov's flux: the least between the states if they rise, and else the largest. Unlike the
  /// above, it keeps a standing shock sharp. It is the above if the user has given a wave speed.
  void godunov(const Faces& faces, const Sides& states, const Sides& cells, double* result) const;

  using Flux = decltype(&FaceLaw::rusanov);

private:
  /// One component of the flux.
  struct Term
  {
    Vector normal;
    RegionFormula flux;
    RegionFormula slope;
    StateExtremes speeds;
    StateExtremes values;
  };

  /// result = the sum over the terms of normal * what `evaluate` gives for each
  template <typename Evaluate>
  void sum_terms(const Run& run, double* result, const Evaluate& evaluate) const;

  void secant(const Faces& faces, const double* low, const double* high, double* result) const;

  bool is_monotone_ = false;
  bool has_velocity_;
  Expression flux_pattern_;
  std::vector<Term> terms_;
  bool has_exact_extremes_ = true;
  bool speeds_depend_on_state_ = false;
  std::optional<StateExtremes> wave_speed_;
  std::unique_ptr<Conductor> conductor_;
};

} // namespace weir
