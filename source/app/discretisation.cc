#include "weir/app/discretisation.h"

#include "weir/app/meshing.h"
#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/problem/averages.h"

#include "weir/flow/cell_velocity.h"
#include "weir/formula/search.h"

#include "weir/problem/cusps.h"
#include "weir/space/box/face_correction.h"
#include <fmt/format.h>

namespace weir {
namespace {

/// Makes these sides walls of the projection's potential. Returns whether any was none before.
bool shut_in_flow(const ShutSides& shut, FlowData& flow)
{
  bool has_changed = false;
  for (Index side = 0; side < size_of(shut); ++side)
    for (Index k = 0; k < size_of(shut[side]); ++k)
      if (shut[side][k] &&
          std::exchange(flow.boundary[side][k].kind, BoundaryKind::wall) != BoundaryKind::wall)
        has_changed = true;
  return has_changed;
}

} // namespace
Discretisation::Discretisation(const Case& input, const Step& start,
                               std::unique_ptr<const Mesh> first_mesh)
    : problem(input.problem), own_mesh(std::move(first_mesh)), mesh(*own_mesh),
      balance(mesh, problem.capacity),
      u(cell_averages(mesh, problem.initial_value, problem.capacity.expression, start.start,
                      &beginning.accuracy)),
      states{Range::everything(), parallel::hull(range_of(mesh.cells(), u))},
      scheme(scheme_for_data(input)), wells(mesh, problem, states, start.time(0)),
      coefficients(mesh, problem, balance, wells, complete(times_of(input, start), true),
                   scheme.gauss_points(), states, times_of(input, start)),
      checks(mesh, problem, coefficients, states), low_order(problem, balance, coefficients)
{
  checks.check_data(start.time(0));
  if (!projection)
    project_velocity(start.time(0));

  const Range initial = function_range(mesh, problem.initial_value.expression, start.start, u);
  bounds.emplace(problem, low_order, coefficients, states, initial, start, times_of(input, start));
  for (const Run& run : mesh.cells())
    for (Index i = run.first; i < run.end(); ++i)
      u[i] = states.bounds.clamp(u[i]); // the averages' round-off
  states.seen = {states.bounds.clamp(states.seen.lower), states.bounds.clamp(states.seen.upper)};
  upwind_if_monotone(start.time(0));
  coefficients.cover_seen_states();
  checks.check_all(start.time(0));
  bounds->admit(start.time(0));
  confirm_upwinding(start.time(0));
  coefficients.cover_seen_states();

  add_storage();
  if (storage)
    storage->start(problem.initial_value, start.start, u);
  if (problem.depends_on_time())
    look_ahead(times_of(input, start));
  adapt_to_step(input, start);
  add_high_order(input, times_of(input, start));
  if (local_bounds) {
    local_bounds->start(values(), initial);
    local_bounds->keep_within(problem.initial_value.expression, values(), start.start);
  }
  beginning = {states, initial,      beginning.accuracy,
               scheme, problem.flux, coefficients.laws[0].is_monotone()};
  problem.cells.reset();
}

Discretisation::Discretisation(const Case& input, const Step& start,
                               std::unique_ptr<const Mesh> later_mesh, Beginning first,
                               Vector state)
    : problem(input.problem), beginning(std::move(first)), own_mesh(std::move(later_mesh)),
      mesh(*own_mesh), balance(mesh, problem.capacity), u(std::move(state)),
      states(beginning.states), scheme(beginning.scheme),
      wells(mesh, problem, states, start.time(0)),
      coefficients(mesh, problem, balance, wells, complete(times_of(input, start), false),
                   scheme.gauss_points(), states, times_of(input, start)),
      checks(mesh, problem, coefficients, states), low_order(problem, balance, coefficients)
{
  if (!projection)
    project_velocity(start.time(0));
  bounds.emplace(problem, low_order, coefficients, states, beginning.initial, start,
                 times_of(input, start));
  states = beginning.states;
  coefficients.take_flux_as_monotone(beginning.has_monotone_flux);
  add_storage();
  add_high_order(input, times_of(input, start));
}

void Discretisation::add_storage()
{
  if (problem.storage)
    storage_law.emplace(mesh, *problem.storage, states);
  if (problem.has_nonlinear_storage)
    low_order.use(storage.emplace(*storage_law, balance, states));
}

void Discretisation::add_high_order(const Case& input, const Range& times)
{
  high_order = make_high_order_flux(problem, scheme, mesh, coefficients, states, times);
  if (storage && scheme.reconstruction != Reconstruction::constant)
    stored_flux.emplace(*high_order, low_order, *storage_law, states);
  if (input.limiter.has_local_bounds)
    local_bounds = std::make_unique<LocalBounds>(problem, low_order, coefficients, states);
}

std::vector<Vector*> Discretisation::fields()
{
  std::vector<Vector*> all;
  if (local_bounds)
    for (Vector& ceilings : local_bounds->carried().ceilings)
      all.push_back(&ceilings);
  all.push_back(&u);
  return all;
}

FluxFunction& Discretisation::fluxes()
{
  if (stored_flux)
    return *stored_flux;
  if (scheme.reconstruction == Reconstruction::constant)
    return low_order;
  return *high_order;
}

std::array<double, 2> Discretisation::local_mass(const Vector& state) const
{
  return storage       ? storage->local_mass(state)
         : storage_law ? storage_law->local_mass(state)
                       : balance.local_mass(state);
}

Velocity Discretisation::complete(const Range& times, const bool is_first)
{
  if (!is_first)
    problem.flux = beginning.flux;
  else if (problem.storage)
    blunt_cusps(mesh, states, times, problem);
  Velocity velocity(problem, face_averages(mesh));
  if (problem.flow) {
    flow.emplace(mesh, problem, wells, times);
    const FaceVelocities given = velocity.at(times.lower);
    ShutSides shut = find_shut_sides(problem, mesh, flow->boundary(), given);
    if (problem.flow->serves_projection && shut_in_flow(shut, *problem.flow))
      flow.emplace(mesh, problem, wells, times);
    projection.emplace(mesh, flow->boundary(), std::move(shut), problem.project_velocity);
    if (problem.project_velocity)
      velocity.adjust_with(std::ref(*projection));
    flow->add_to(velocity);
    // Wells that the given velocity had are back in it now.
    if (projection->has_removed_sources())
      projection->restate_change(given, velocity.at(times.lower));
  }
  if (problem.dispersivity) {
    const auto& [x, y, z] = problem.velocity;
    add_dispersion(*problem.dispersivity,
                   flow ? as_formulas(mesh, velocity, times.lower)
                        : std::array{x.expression, y.expression, z.expression},
                   mesh.dimension(), problem.diffusivity);
  }
  return velocity;
}

void Discretisation::project_velocity(const double t)
{
  projection.emplace(
      mesh, coefficients.boundary,
      find_shut_sides(problem, mesh, coefficients.boundary, coefficients.velocity.at(t)),
      problem.project_velocity);
  // A formula that holds the wells' flow is cleaned of its averages' errors like any other.
  if (problem.exchanges_fluid() && !problem.has_varying_coefficients())
    projection->keep(wells.fluid(t));
  coefficients.velocity.adjust_with(std::ref(*projection));
}

/// A soil's conductivity spans decades, and most have an infinite slope at saturation. One wave
/// speed for a face's two states would then smear the front.
void Discretisation::upwind_if_monotone(const double t)
{
  const bool varies =
      problem.has_varying_velocity() ||
      std::any_of(problem.flux.begin(), problem.flux.end(),
                  [](const Formula& flux) { return flux.expression.depends(on::time); });
  if (!problem.storage || !problem.has_nonlinear_flux() || problem.wave_speed || varies)
    return;
  coefficients.take_flux_as_monotone(checks.has_monotone_flux(t, states.admissible()));
}

/// Once the bounds are tested. Where none is sure to hold, u may go far.
void Discretisation::confirm_upwinding(const double t)
{
  const Range known = states.admissible();
  const Range limits = bounds->may_move() ? Range::everything() : states.bounds;
  for (int power = 0; power <= 18 && coefficients.laws[0].is_monotone(); power += 2) {
    const double reach = (std::ldexp(1.0, power) - 1) * states.scale(known);
    if (!checks.has_monotone_flux(
            t, {limits.clamp(known.lower - reach), limits.clamp(known.upper + reach)})) {
      coefficients.take_flux_as_monotone(false);
      coefficients.cover_seen_states();
      checks.check_all(t);
    }
    if (limits == known)
      return;
  }
}

Scheme Discretisation::scheme_for_data(const Case& input)
{
  const auto* box = dynamic_cast<const BoxMesh*>(&mesh);
  if (box == nullptr)
    return input.scheme;
  mesh.update_rim(u);
  double largest = 0;
  for (const Run& run : mesh.cells())
    for (Index i = run.first; i < run.end(); ++i)
      for (const Side& side : mesh.sides(i))
        if (mesh.is_active(side.neighbour))
          largest = std::max(largest, std::abs(u[i] - u[side.neighbour]));
  Scheme chosen = input.scheme;
  // Into a uniform state, things mostly enter as fronts.
  chosen.expects_jumps = parallel::max(largest) > 0.45 * states.scale() ||
                         (chosen.is_mp() && states.seen.width() == 0);
  if (chosen.quadrature == FaceQuadrature::automatic && chosen.expects_jumps &&
      mesh.dimension() > 1 &&
      (input.problem.has_shocks() || FaceCorrection::cancels(*box, input.problem)))
    chosen.quadrature = FaceQuadrature::midpoint;
  return chosen;
}

/// A smooth pulse has a tail down to 1e-308, and the steps would follow each decade of it. So the
/// scale starts from a rough size of what the data will bring. That may be too large by the pulse's
/// shortness and narrowness, for which the factor leaves room while it stays above round-off.
void Discretisation::look_ahead(const Range& times)
{
  const auto largest = [&](const Formula& formula, Cuboid cuboid) {
    cuboid[variable::u] = states.seen;
    const double size = formula.expression.depends(on::time)
                            ? attained_range(formula.expression, cuboid).magnitude()
                            : 0;
    return size < infinity ? size : 0;
  };
  double value = 0;
  double supply = largest(problem.source, problem.cuboid(times));
  for (const BoundaryPart& part : coefficients.boundary) {
    const double size = largest(part.clause().data, problem.cuboid(times, part.place().side));
    if (part.clause().carries_value())
      value = std::max(value, size);
    else
      supply = std::max(supply, size / mesh.smallest_width());
  }
  value = std::max(value, wells.values_during(times).magnitude());
  for (const Tap& tap : wells.taps())
    supply = std::max(supply, largest(problem.wells[tap.well].load, problem.cuboid(times)) *
                                  tap.share / tap.volume);
  double per_capacity = infinity;
  for (const Run& run : mesh.cells())
    for (Index i = run.first; i < run.end(); ++i)
      per_capacity = std::min(per_capacity, balance.inverse_capacity(i));
  const double memory = 1 / (1 / times.width() + low_order.rates(times.lower, u).total);
  states.least_scale =
      1e-12 * parallel::max(std::max(value, parallel::min(per_capacity) * supply * memory));
}

/// MP's clamps have corners, on which the iteration of a long implicit stage can stall.
void Discretisation::adapt_to_step(const Case& input, const Step& start)
{
  if (!input.time.step || !scheme.is_mp() ||
      input.file.choice("Scheme/Reconstruction") != static_cast<Index>(Reconstruction::automatic))
    return;
  double rate = low_order.rates(start.time(0), u).convection;
  for (const double fraction : {0.37, 0.71})
    if (low_order.has_varying_coefficients())
      rate = std::max(rate, low_order.rates(input.time.span.at(fraction), u).convection);
  if (*input.time.step * rate > 1.8)
    scheme.reconstruction = Reconstruction::weno5;
}

} // namespace weir
