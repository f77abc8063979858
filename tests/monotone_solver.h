#pragma once

#include "weir/base/types.h"

#include <array>
#include <functional>

/// A reference solver that shares only `Vector` with Weir: Godunov's flux, differences of the
/// integral of the diffusivity, and forward Euler. It is monotone, so it converges to the entropy
/// solution.
namespace weir::testing::monotone {

using Function = std::function<double(double)>;

struct Flux
{
  Function value = [](double) { return 0.0; };
  Vector extrema{}; ///< The states at which it turns.
  double speed = 0; ///< A bound on its slope.
};

struct Side
{
  enum class Kind { periodic, value, wall, outflow, open, exchange, inflow };

  Kind kind = Kind::periodic;
  Function data = nullptr; ///< Of time: the value, the ambient value or the inflow.
  double exchange = 0;
};

/// On the unit interval or square.
struct Problem
{
  int dimension = 1;
  std::array<Flux, 2> flux;
  Function potential = [](double) { return 0.0; };
  double largest_diffusivity = 0;
  /// The tensor's entry off the diagonal, over those on it. It needs periodic sides.
  double slant = 0;
  /// The stored amount, whose slope is 1 at least, and its inverse.
  Function storage = [](double u) { return u; };
  Function state = [](double amount) { return amount; };
  /// The state after the source has acted alone from time t for a while.
  std::function<double(double u, double t, double duration)> react = nullptr;
  std::function<double(double x, double y)> initial;
  std::array<Side, 4> sides;
  Vector stops; ///< Times to land on. The last is the end.
  double longest_step = 1;
};

struct Solution
{
  Vector u; ///< With x running fastest.
  long steps = 0;
  Vector on_fine_cells{};
};

/// Solves on `refinement` times as many cells along each direction, and averages back onto `cells`.
Solution solve(const Problem& problem, int cells, int refinement);

} // namespace weir::testing::monotone
