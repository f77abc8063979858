#include "weir/app/assembly.h"

#include "weir/app/meshing.h"
#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/formula/search.h"
#include "weir/problem/averages.h"
#include "weir/problem/cusps.h"

namespace weir {

namespace {

/// The problem with the dispersion of its flow, laid on the mesh.
Quantity::Parts lay_out(Problem problem, Balance balance, const Scheme& scheme,
                        const Preview& preview, KernelFactory& kernels, Flow& flow)
{
  if (problem.dispersivity)
    add_dispersion(*problem.dispersivity, flow.as_formulas(preview.times.lower),
                   problem.grid.dimension, problem.diffusivity);
  Quantity::Parts parts;
  parts.problem = std::make_unique<Problem>(std::move(problem));
  parts.scheme = scheme;
  parts.coefficients =
      std::make_unique<Coefficients>(kernels, *parts.problem, std::move(balance), flow.supply(),
                                     flow.velocity(), scheme.gauss_points(), preview);
  parts.checks = std::make_unique<FormulaChecks>(*parts.problem, *parts.coefficients);
  return parts;
}

/// A soil's conductivity spans decades, and most have an infinite slope at saturation. One wave
/// speed for a face's two states would then smear the front.
bool wants_upwinding(const Problem& problem)
{
  return problem.storage && problem.has_nonlinear_flux() && !problem.wave_speed &&
         !problem.has_varying_velocity() &&
         std::none_of(problem.flux.begin(), problem.flux.end(),
                      [](const Formula& flux) { return flux.expression.depends(on::time); });
}

/// Where no bound is sure to hold, u may go far: this looks 2^18 times its range out.
bool stays_monotone(const Moment& now, const Bounds& bounds, FormulaChecks& checks)
{
  const Range known = now.ranges.admissible();
  const Range limits = bounds.may_move() ? Range::everything() : now.ranges.bounds;
  for (int power = 0; power <= (limits == known ? 0 : 18); power += 2) {
    const double reach = (std::ldexp(1.0, power) - 1) * now.ranges.scale(known);
    if (!checks.has_monotone_flux(
            now, {limits.clamp(known.lower - reach), limits.clamp(known.upper + reach)}))
      return false;
  }
  return true;
}

/// Checks the formulas within the first bounds, and then tests those.
void test_bounds(const Quantity::Parts& parts, const double t)
{
  Coefficients& coefficients = *parts.coefficients;
  Moment now{t, parts.bounds->ranges()};
  if (wants_upwinding(*parts.problem))
    coefficients.take_flux_as_monotone(
        parts.checks->has_monotone_flux(now, now.ranges.admissible()));
  parts.checks->check_all(now);
  parts.bounds->admit(t);
  now.ranges = parts.bounds->ranges();
  if (coefficients.laws[0].is_monotone() && !stays_monotone(now, *parts.bounds, *parts.checks)) {
    coefficients.take_flux_as_monotone(false);
    parts.checks->check_all(now);
  }
}

/// A rough size of what the data will bring that change in time, or feed a reaction, if u forgets
/// them at this rate.
double size_to_come(const Quantity::Parts& parts, const Range& times, const double rate)
{
  const Problem& problem = *parts.problem;
  const Coefficients& coefficients = *parts.coefficients;
  const auto largest = [&](const Formula& formula, Cuboid cuboid) {
    cuboid[variable::u] = parts.bounds->ranges().seen;
    const double size = formula.expression.depends(on::time) || problem.is_reactive()
                            ? attained_range(formula.expression, cuboid).magnitude()
                            : 0;
    return size < infinity ? size : 0;
  };
  double value = coefficients.source.wells().values_during(times).magnitude();
  double supply = largest(problem.source, problem.cuboid(times));
  for (const BoundaryPart& part : coefficients.boundary) {
    const double size = largest(part.clause().data, problem.cuboid(times, part.place().side));
    if (part.clause().carries_value())
      value = std::max(value, size);
    else
      supply = std::max(supply, size / coefficients.mesh.smallest_width());
  }
  for (const Tap& tap : coefficients.source.supply().taps())
    supply = std::max(supply, largest(problem.wells[tap.well].load, problem.cuboid(times)) *
                                  tap.share / tap.volume);

  const double capacity =
      parallel::max(range_of(coefficients.mesh.cells(), coefficients.balance.capacities()).upper);
  return parallel::max(std::max(value, supply / capacity / (1 / times.width() + rate)));
}

/// A quantity that stays where it is has no surroundings.
bool has_local_bounds(const Case& input, const Problem& problem)
{
  return input.limiter.has_local_bounds && (problem.name.empty() || problem.moves());
}

/// MP's clamps have corners, on which the iteration of a long implicit stage can stall.
bool is_too_long_for_mp(const Case& input, const Quantity::Parts& parts, const Moment& start,
                        Vector& content)
{
  if (!input.time.step || !parts.scheme.is_mp() ||
      input.file.choice("Scheme/Reconstruction") != static_cast<Index>(Reconstruction::automatic))
    return false;
  Rates rates = parts.transport->rates(start, content);
  for (const double fraction : unremarkable_fractions)
    if (parts.transport->has_varying_coefficients())
      rates.include(parts.transport->rates({input.time.span.at(fraction), start.ranges}, content));
  return *input.time.step * rates.convection > 1.8; // beyond the explicit methods' limit
}

} // namespace

std::pair<std::unique_ptr<Quantity>, Beginning> start_quantity(const Setup& setup)
{
  const auto& [input, start, given, asked, kernels, flow] = setup;
  Problem problem = given;
  const Mesh& mesh = kernels.mesh();
  const Range times = times_of(input, start);

  Beginning first;
  Balance balance(mesh, problem.capacity);
  Vector u = cell_averages(mesh, problem.initial_value, problem.capacity.expression, start.start,
                           &first.accuracy);
  const Ranges averages{Range::everything(), parallel::hull(range_of(mesh.cells(), u))};
  const Scheme scheme = kernels.adapted(asked, problem, averages, u);
  if (problem.storage)
    blunt_cusps(mesh, averages, times, problem);
  first.flux = problem.flux;

  Quantity::Parts parts =
      lay_out(problem, std::move(balance), scheme, {times, averages.typical()}, kernels, flow);
  parts.checks->check_data({times.lower, averages});
  first.initial = function_range(mesh, problem.initial_value.expression,
                                 problem.cuboid({start.start, start.start}), u);
  parts.bounds = std::make_unique<Bounds>(*parts.problem, *parts.coefficients, averages,
                                          first.initial, start, times);
  for (const Run& run : mesh.cells())
    clamp(run.count, parts.bounds->ranges().bounds, &u[run.first]); // the averages' round-off
  test_bounds(parts, times.lower);
  first.has_monotone_flux = parts.coefficients->laws[0].is_monotone();

  const Moment now{times.lower, parts.bounds->ranges()};
  parts.transport = std::make_unique<Transport>(*parts.problem, *parts.coefficients, now.ranges);
  parts.transport->storage().start({start.start, now.ranges}, problem.initial_value, u);
  if (parts.problem->depends_on_time() || problem.is_reactive())
    parts.bounds->set_least_scale(Ranges::counted_share *
                                  size_to_come(parts, times, parts.transport->rates(now, u).total));
  first.ranges = parts.bounds->ranges();
  if (is_too_long_for_mp(input, parts, {now.t, first.ranges}, u))
    parts.scheme.reconstruction = Reconstruction::weno5;
  first.scheme = parts.scheme;
  parts.high_order = kernels.make_high_order(*parts.problem, parts.scheme, *parts.coefficients,
                                             {times, first.ranges.typical()});

  auto quantity =
      std::make_unique<Quantity>(std::move(parts), std::move(u), has_local_bounds(input, problem));
  if (LocalBounds* local = quantity->local_bounds()) {
    local->start(quantity->values(), first.initial);
    local->keep_within(problem.initial_value.expression, quantity->values(),
                       quantity->at(start.start));
  }
  return {std::move(quantity), first};
}

std::unique_ptr<Quantity> continue_quantity(const Setup& setup, const Beginning& beginning)
{
  const auto& [input, start, given, asked, kernels, flow] = setup;
  Problem problem = given;
  const Preview preview{times_of(input, start), beginning.ranges.typical()};

  problem.flux = beginning.flux;
  Quantity::Parts parts = lay_out(problem, {kernels.mesh(), problem.capacity}, beginning.scheme,
                                  preview, kernels, flow);
  parts.coefficients->take_flux_as_monotone(beginning.has_monotone_flux);
  parts.bounds = std::make_unique<Bounds>(*parts.problem, *parts.coefficients, beginning.ranges,
                                          beginning.initial, start, preview.times);
  parts.transport =
      std::make_unique<Transport>(*parts.problem, *parts.coefficients, beginning.ranges);
  parts.high_order =
      kernels.make_high_order(*parts.problem, parts.scheme, *parts.coefficients, preview);
  return std::make_unique<Quantity>(std::move(parts), kernels.mesh().zeros(),
                                    has_local_bounds(input, problem));
}

} // namespace weir
