#include "monotone_solver.h"

#include <algorithm>
#include <cmath>

namespace weir::testing::monotone {
namespace {

struct State
{
  double u;
  double flux;
  double potential;
};

/// The least flux between two states that rise, and the largest between two that fall.
double godunov(const Flux& flux, const State& left, const State& right)
{
  const double way = left.u < right.u ? 1 : -1;
  double least = std::min(way * left.flux, way * right.flux);
  for (const double u : flux.extrema)
    if (way * left.u < way * u && way * u < way * right.u)
      least = std::min(least, way * flux.value(u));
  return way * least;
}

/// Along the direction, through the lower (way = 1) or the upper (way = -1) side.
double boundary_flux(const Problem& problem, const Flux& flux, const Side& side, const double way,
                     const State& inside, const double t, const double h)
{
  switch (side.kind) {
  case Side::Kind::wall: return 0;
  case Side::Kind::outflow: return inside.flux;
  case Side::Kind::exchange: return way * side.exchange * (side.data(t) - inside.u);
  case Side::Kind::inflow: return way * side.data(t);
  default: break;
  }
  const double g = side.data(t);
  const State outside{g, flux.value(g), problem.potential(g)};
  const double conduction =
      side.kind == Side::Kind::value ? 2 * (outside.potential - inside.potential) / h : 0;
  return way * conduction +
         (way > 0 ? godunov(flux, outside, inside) : godunov(flux, inside, outside));
}

/// Adds what direction d brings to each cell in one step.
void sweep(const Problem& problem, const std::size_t d, const long n, const double t,
           const double dt, const Vector& u, Vector& next)
{
  const double h = 1.0 / static_cast<double>(n);
  const Flux& flux = problem.flux[d];
  const long stride = d == 0 ? 1 : n;
  const auto inner = [&](const State& left, const State& right) {
    return godunov(flux, left, right) +
           (1 - std::abs(problem.slant)) * (left.potential - right.potential) / h;
  };
  std::vector<State> line(n);
  for (long row = 0; row < (problem.dimension == 2 ? n : 1); ++row) {
    const long first = d == 0 ? row * n : row;
    for (long i = 0; i < n; ++i) {
      const double value = u[first + i * stride];
      line[i] = {value, flux.value(value), problem.potential(value)};
    }
    const auto at_end = [&](const std::size_t end) {
      const Side& side = problem.sides[2 * d + end];
      return side.kind == Side::Kind::periodic
                 ? inner(line.back(), line[0])
                 : boundary_flux(problem, flux, side, end == 0 ? 1 : -1,
                                 end == 0 ? line[0] : line.back(), t, h);
    };
    double below = at_end(0);
    for (long i = 0; i < n; ++i) {
      const double above = i + 1 < n ? inner(line[i], line[i + 1]) : at_end(1);
      next[first + i * stride] += dt / h * (below - above);
      below = above;
    }
  }
}

/// The rest of a slanted tensor is diffusion along a diagonal of the cells.
void sweep_diagonal(const Problem& problem, const long n, const double dt, const Vector& u,
                    Vector& next)
{
  const long way = problem.slant > 0 ? 1 : n - 1;
  for (long k = 0; k < n * n; ++k) {
    const long other = (k + way) % n + (k / n + 1) % n * n;
    const double amount = dt * std::abs(problem.slant) * static_cast<double>(n * n) *
                          (problem.potential(u[k]) - problem.potential(u[other]));
    next[k] -= amount;
    next[other] += amount;
  }
}

/// The means of blocks of `factor` values along each direction.
Vector coarsened(const Vector& fine, const int dimension, const long n, const long factor)
{
  Vector coarse(dimension == 2 ? n * n : n);
  for (long k = 0; k < static_cast<long>(fine.size()); ++k)
    coarse[k % (n * factor) / factor + k / (n * factor) / factor * n] +=
        fine[k] / std::pow(factor, dimension);
  return coarse;
}

Vector initial_amounts(const Problem& problem, const long n)
{
  const long samples = problem.dimension == 2 ? 8 : 256;
  const auto m = static_cast<double>(n * samples);
  Vector values;
  for (long j = 0; j < (problem.dimension == 2 ? n * samples : 1); ++j)
    for (long i = 0; i < n * samples; ++i)
      values.push_back(problem.storage(
          problem.initial((static_cast<double>(i) + 0.5) / m, (static_cast<double>(j) + 0.5) / m)));
  return coarsened(values, problem.dimension, n, samples);
}

} // namespace

Solution solve(const Problem& problem, const int cells, const int refinement)
{
  const long n = static_cast<long>(cells) * refinement;
  const double h = 1.0 / static_cast<double>(n);
  double rate = refinement / problem.longest_step;
  for (int d = 0; d < problem.dimension; ++d)
    rate += problem.flux[d].speed / h + 3 * problem.largest_diffusivity / (h * h);
  for (const Side& side : problem.sides)
    rate += side.exchange / h;

  Vector next = initial_amounts(problem, n);
  Solution solution{next};
  Vector& u = solution.u;
  std::transform(next.begin(), next.end(), u.begin(), problem.state);
  double start = 0;
  for (const double stop : problem.stops) {
    const auto steps = static_cast<long>(std::ceil((stop - start) * rate / 0.9));
    const double dt = (stop - start) / static_cast<double>(steps);
    for (long step = 0; step < steps; ++step) {
      const double t = start + static_cast<double>(step) * dt;
      for (int d = 0; d < problem.dimension; ++d)
        sweep(problem, d, n, t + dt / 2, dt, u, next);
      if (problem.slant != 0)
        sweep_diagonal(problem, n, dt, u, next);
      for (std::size_t i = 0; i < u.size(); ++i) {
        if (const double state = problem.state(next[i]); problem.react)
          next[i] += problem.react(state, t, dt) - state;
        u[i] = problem.state(next[i]);
      }
    }
    solution.steps += steps;
    start = stop;
  }
  solution.on_fine_cells = u;
  u = coarsened(u, problem.dimension, cells, refinement);
  return solution;
}

} // namespace weir::testing::monotone
