#pragma once

#include "weir/problem/problem.h"

namespace weir {

enum class Reconstruction {
  automatic,
  constant,
  weno3,
  weno5,
  weno7,
  weno9,
  mp5,
  mp7,
  mp9,
  cweno2,
  cweno3,
  cweno4
};
enum class Weights { automatic, js, js_scaled, z, linear };
enum class DiffusiveFlux { central, weno };
enum class FaceQuadrature { automatic, high_order, midpoint };

/// The choices that define the high-order flux.
struct Scheme
{
  Reconstruction reconstruction = Reconstruction::automatic;
  Weights weights = Weights::automatic;
  DiffusiveFlux diffusive_flux = DiffusiveFlux::central;
  FaceQuadrature quadrature = FaceQuadrature::automatic;

  /// Whether the data jump. An automatic quadrature then saves work that gains nothing.
  bool expects_jumps = false;

  /// Replaces an automatic reconstruction and weights by those that suit the problem.
  void choose_for(const Problem& problem, bool must_settle, bool has_local_bounds);

  /// The paper's weights go with its flux, which is Lax and Friedrichs' instead of Godunov's.
  bool takes_godunov_flux() const { return weights != Weights::js; }
  bool is_weno() const;
  bool is_mp() const { return reconstruction >= Reconstruction::mp5 && !is_cweno(); }
  bool is_cweno() const { return reconstruction >= Reconstruction::cweno2; }
  /// Of the polynomials on any cells.
  int degree() const;

  /// A face's stencil has this many cells on each side. The order is 2 * radius - 1.
  int radius() const;

  /// The stencils of the face quadrature reach this many faces along the face.
  int tangential_radius() const;
  int gauss_points() const;

  /// The halo that all stencils fit in. Boundary closures and quadratures need four cells.
  int halo() const { return std::max(radius(), 4); }
};

} // namespace weir
