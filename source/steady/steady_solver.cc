#include "weir/steady/steady_solver.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/formula/calculus.h"
#include "weir/formula/search.h"
#include <fmt/format.h>

namespace weir {

namespace {

/// Of the range of u: how far Newton's method may go if the way matters.
constexpr double near = 0.05;
/// Corners in the fluxes can keep it from converging. It may then stop at this distance.
constexpr double passable = 1e-5;
/// The steps on the way come to rest with a change below this.
constexpr double at_rest = 1e-4;

/// Iterations in which the distance must halve.
constexpr int patience = 8;

Failure no_steady_state(const std::string& cause)
{
  return run_error(fmt::format("there is no steady state: {}. Give Time/End a number.", cause));
}

/// Whether a source or a prescribed flux rises with u anywhere.
bool may_grow(const Problem& problem, const States& states)
{
  const auto rises = [&](const Expression& gain, Cuboid cuboid) {
    cuboid[variable::u] = {std::max(states.bounds.lower, states.seen.lower - 10 * states.scale()),
                           std::min(states.bounds.upper, states.seen.upper + 10 * states.scale())};
    return gain.may_jump(on::state) || attained_range(state_derivative(gain), cuboid).upper > 0;
  };
  bool found = rises(problem.source.expression, problem.cuboid({0, 0}));
  for (const BoundaryCondition& condition : problem.boundary)
    for (const BoundaryClause& clause : condition)
      found = found || rises(clause.data.expression, problem.cuboid({0, 0}));
  return parallel::any(found);
}

/// The cells' rates of exchange, averaged by what they store. Round-off in a long step's matrix is
/// relative to the rates, and matters beside the whole mass, of which the fastest cells hold
/// little.
double mean_rate(const Balance& balance, const Linearisation& jacobian)
{
  std::array<double, 2> sums{};
  for (const Run& run : balance.mesh().cells())
    for (Index i = run.first; i < run.end(); ++i) {
      const double volume = balance.mesh().volume(i);
      sums[0] += volume * std::abs(jacobian.source[i]);
      for (const Side& side : balance.mesh().sides(i))
        sums[0] += volume * std::abs(jacobian.given(side));
      sums[1] += volume / balance.inverse_capacity(i);
    }
  parallel::sum(sums.data(), 2);
  return sums[0] / sums[1];
}

} // namespace

SteadySolver::SteadySolver(const Problem& problem, const TimeSettings& time,
                           const LinearMethod method, FluxFunction& fluxes, LowOrderFlux& low_order,
                           bool is_limited, LocalBounds* local, Integrator& integrator,
                           States& states)
    : problem_(&problem), start_(time.span.lower), tolerance_(time.steady_tolerance),
      low_order_(&low_order), mesh_(&low_order.balance().mesh()), integrator_(&integrator),
      states_(&states), is_limited_(is_limited), local_(local), limiter_(fluxes, low_order, states),
      guarded_(limiter_, low_order, states), newton_(method, low_order, states),
      jitter_(low_order.balance(), states), fluxes_(low_order.make_fluxes()), clock_(start_)
{
}

/// For a problem from which nothing drains, and whose supply stays as it is.
void SteadySolver::refuse_if_restless(const Drainage& drainage, Vector& u)
{
  if (drainage.is_anywhere || drainage.has_growth ||
      !(low_order_->is_linear() || problem_->has_fixed_supply()))
    return;
  const Balance& balance = low_order_->balance();
  Vector rate = mesh_->zeros();
  low_order_->evaluate(start_, u, fluxes_);
  balance.change(fluxes_, rate);
  std::array<double, 2> supply = balance.local_mass(rate);
  parallel::sum(supply.data(), 2);
  const double noise = 1e-10 * balance.largest_throughput(fluxes_);
  if (!(parallel::max(range_of(mesh_->cells(), rate).magnitude()) > noise))
    return;
  if (std::abs(supply[0]) > 1e-6 * supply[1])
    throw no_steady_state(fmt::format(
        "the sources and boundaries add {:.6g} per time, and nothing offsets that", supply[0]));
  if (!problem_->has_diffusion() && low_order_->is_linear())
    throw no_steady_state("nothing leaves the domain, and without diffusion u never comes to rest");
}

void SteadySolver::begin_attempt(Vector& u)
{
  low_order_->cover_seen_states();
  const Drainage drainage = find_drainage(*mesh_, low_order_->linearisation(start_, u));
  refuse_if_restless(drainage, u);
  const bool grows = drainage.has_growth || may_grow(*problem_, *states_);
  const bool is_single = !grows && (low_order_->is_linear() ||
                                    (drainage.is_everywhere && !problem_->has_nonlinear_flux()));
  // Diffusion takes about the square of the cells across, over the rate, to even things out.
  const double across =
      static_cast<double>(mesh_->global_count()) / static_cast<double>(mesh_->cross_section());
  const double rate = drainage.is_everywhere
                          ? low_order_->rates(start_, u).total
                          : mean_rate(low_order_->balance(), low_order_->linearisation(start_, u));
  const double step =
      (drainage.is_everywhere ? endless_step : std::min(100 * square(across), longest_step)) /
      (rate > 0 ? rate : 1);
  attempt_ = {drainage.is_everywhere,
              problem_->is_sealed() || (low_order_->is_linear() && !drainage.is_anywhere && !grows),
              grows,
              !is_single,
              step,
              states_->seen,
              newton_.iterations()};
  anchor_ = iterate_ = u;
  mass_ = parallel::sum(low_order_->balance().local_mass(u)[0]);
  newton_.restart(is_single && steps_ == 0 && distance_ == infinity);
}

ImplicitEquation SteadySolver::equation()
{
  // The scale follows the iterate, but forgets those that were far off.
  states_->seen = attempt_->seen;
  const Range range = parallel::hull(range_of(mesh_->cells(), iterate_));
  states_->seen.include(
      Range{states_->bounds.clamp(range.lower), states_->bounds.clamp(range.upper)});
  low_order_->cover_seen_states();
  if (attempt_->is_open)
    anchor_ = iterate_;
  guarded_.begin({start_, attempt_->step}, iterate_, true);
  guarded_.prepare(&anchor_, attempt_->step);
  return {guarded_, start_, attempt_->step, anchor_};
}

double SteadySolver::change_from(const Vector& u) const
{
  double largest = 0;
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i)
      largest = larger(largest, std::abs(iterate_[i] - u[i]));
  return parallel::max(largest) / states_->scale();
}

/// Gives back what clipping and round-off have taken.
void SteadySolver::restore_mass(Vector& u) const
{
  const Balance& balance = low_order_->balance();
  balance.add_mass(mass_ - parallel::sum(balance.local_mass(u)[0]), *states_, u);
}

void SteadySolver::commit(Vector& u)
{
  has_jumped_ = true;
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i)
      u[i] = states_->bounds.clamp(iterate_[i]);
  if (attempt_->is_sealed)
    restore_mass(u);
}

/// Before steps go on from an iterate. They would take its ringing for part of the data.
void SteadySolver::restart_local_bounds(Vector& u)
{
  if (find_drainage(*mesh_, low_order_->linearisation(start_, u)).is_everywhere) {
    const Envelope& envelope = local_->for_steady_state(start_, u, fluxes_);
    for (const Run& run : mesh_->cells())
      for (Index i = run.first; i < run.end(); ++i)
        u[i] = envelope.within(states_->bounds, i).clamp(u[i]);
  }
  Vector& values = low_order_->storage() != nullptr ? low_order_->storage()->states(u) : u;
  local_->start(values, parallel::hull(range_of(mesh_->cells(), values)));
}

void SteadySolver::give_up()
{
  // As much work again on steps, of which one costs about ten iterations, or twice as many steps.
  next_attempt_ = steps_ + std::max({Index{4}, steps_ / 2,
                                     (newton_.iterations() - attempt_->first_iteration) / 4});
  states_->seen = attempt_->seen;
  distance_ = infinity;
  attempt_.reset();
}

/// Returns whether the iterate has left its bounds, so that the iteration goes on with other
/// fluxes. A cell that keeps its contents has no surroundings to be judged by.
bool SteadySolver::limit()
{
  const Envelope none;
  const bool is_local = local_ != nullptr && attempt_->is_open;
  if (is_local)
    limiter_.evaluate(start_, iterate_, fluxes_);
  if (!is_limited_ ||
      !limiter_.cut(start_, iterate_,
                    is_local ? local_->for_steady_state(start_, iterate_, fluxes_) : none))
    return false;
  attempt_->best = attempt_->last_change = distance_ = infinity;
  newton_.restart(false);
  return true;
}

void SteadySolver::accept(Vector& u)
{
  if (limit())
    return;
  if (attempt_->may_grow && attempt_->best > 0 && !newton_.is_stable(equation(), iterate_))
    return give_up();
  // A large correction shows an error that the preconditioner has hidden.
  if (const double moved = newton_.polish(equation(), iterate_, fluxes_);
      moved > std::max(passable, 10 * distance_)) {
    distance_ = moved;
    return moved < infinity && ++attempt_->long_steps < patience ? void() : give_up();
  }
  commit(u);
  has_converged_ = true;
}

/// Each long step leaves a like share of the distance, which the changes of two in a row tell.
void SteadySolver::end_long_step(Vector& u)
{
  Attempt& attempt = *attempt_;
  const double change = change_from(anchor_);
  const double share = change / std::exchange(attempt.last_change, change);
  const double longest =
      longest_step / mean_rate(low_order_->balance(), low_order_->linearisation(start_, iterate_));
  const bool is_slow = share > 0.1;
  distance_ = std::max(distance_, change);
  if (change <= 64 * epsilon * std::max(1.0, states_->seen.magnitude() / states_->scale()) ||
      (change <= tolerance_ && share > 0 &&
       (!is_slow || attempt.step >= longest || change < 1e-3 * tolerance_)))
    return accept(u);
  if (++attempt.long_steps > 40 || (share > 0.9 && attempt.step >= longest)) {
    if (low_order_->is_linear() && !attempt.may_grow && share > 0.9)
      throw no_steady_state("u changes without end in a part that nothing leaves");
    return give_up();
  }
  if (is_slow && attempt.step < longest) {
    attempt.step = std::min(100 * attempt.step, longest);
    attempt.last_change = infinity;
  }
  if (!attempt.must_stay_near)
    commit(u);
  if (attempt.is_sealed)
    restore_mass(iterate_);
  anchor_ = iterate_;
  attempt.best = infinity;
  newton_.restart(false);
}

void SteadySolver::iterate(Vector& u)
{
  Attempt& attempt = *attempt_;
  double reach = infinity;
  if (attempt.must_stay_near)
    reach = near;
  const NewtonKrylov::Iteration result = newton_.iterate(equation(), tolerance_, reach, iterate_);
  distance_ = result.distance;
  attempt.since_best = distance_ < 0.5 * attempt.best ? 0 : attempt.since_best + 1;
  attempt.best = attempt.since_best == 0 ? distance_ : attempt.best;
  const bool has_stalled = !result.has_advanced || attempt.since_best >= patience;
  const double round_off = 16 * epsilon * states_->seen.magnitude() / states_->scale();
  if (attempt.must_stay_near && change_from(u) > near)
    return give_up();
  if (distance_ <= std::max(tolerance_, round_off) || (has_stalled && distance_ <= passable))
    return attempt.is_open ? accept(u) : end_long_step(u);
  if (has_stalled)
    return give_up();
  if (attempt.is_open && !attempt.must_stay_near && distance_ < near)
    commit(u);
}

/// Takes a state that only jitters as steady. Its last fluxes are balanced by a linear correction.
void SteadySolver::come_to_rest(Vector& u)
{
  begin_attempt(u);
  distance_ = jitter_.amplitude();
  Fluxes balanced = fluxes_;
  if (newton_.polish(equation(), iterate_, balanced) <= 10 * distance_) {
    fluxes_ = balanced;
    commit(u);
  }
  has_converged_ = true;
}

StepReport SteadySolver::march(Vector& u)
{
  StepReport report;
  iterate_ = u;
  try {
    report = integrator_->advance(clock_, u);
  } catch (const Failure& failure) {
    throw Failure(failure.status(), fmt::format("no steady state was found: {}", failure.what()));
  }
  clock_ = report.end;
  fluxes_.assign(1 / report.step.size, integrator_->transfer());
  first_size_ = first_size_ > 0 ? first_size_ : report.range.magnitude();
  const Range& bounds = states_->bounds;
  const bool is_unbounded = (report.range.upper > 1e20 * first_size_ && bounds.upper == infinity) ||
                            (report.range.lower < -1e20 * first_size_ && bounds.lower == -infinity);
  if (is_unbounded)
    throw no_steady_state(fmt::format("u grows without limit, to {:.3g} by t = {:.6g}",
                                      report.range.magnitude(), clock_));
  // Many times what it takes to carry something across.
  if (++steps_ > 20'000 + 200 * mesh_->global_count() / mesh_->cross_section())
    throw run_error(fmt::format("no steady state was found: u still changes after {} steps, at t = "
                                "{:.6g}. Give Time/End a number.",
                                steps_, clock_));
  jitter_.record(integrator_->transfer(), u);
  if (jitter_.amplitude() < infinity) {
    come_to_rest(u);
  } else if (clock_ >= start_ + endless_time) {
    distance_ = change_from(u);
    if (distance_ > at_rest)
      throw no_steady_state(fmt::format("u keeps changing, to {:.3g} by t = {:.6g}",
                                        report.range.magnitude(), clock_));
    has_converged_ = true;
  }

  return report;
}

StepReport SteadySolver::advance(Vector& u)
{
  if (!attempt_ && steps_ < next_attempt_)
    return march(u);
  const Index before = newton_.iterations();
  if (!attempt_)
    begin_attempt(u);
  iterate(u);
  if (!has_converged_)
    low_order_->evaluate(start_, u, fluxes_);
  if (local_ != nullptr && !attempt_ && std::exchange(has_jumped_, false))
    restart_local_bounds(u);
  StepReport report;
  report.is_implicit = true;
  report.range = parallel::hull(range_of(mesh_->cells(), u));
  report.excursion.delta = std::min(report.range.lower - states_->bounds.lower,
                                    states_->bounds.upper - report.range.upper);
  if (low_order_->storage() != nullptr)
    report.range = parallel::hull(range_of(mesh_->cells(), low_order_->storage()->states(u)));
  report.iterations.steady = newton_.iterations() - before;
  states_->seen.include(report.range);
  return report;
}

void SteadySolver::serialise(Archive& archive)
{
  archive.if_present("steady.clock", clock_);
  archive.if_present("steady.steps", steps_);
  archive.if_present("steady.next_attempt", next_attempt_);
  archive.if_present("steady.first_size", first_size_);
  archive.if_present("steady.distance", distance_);
  jitter_.serialise(archive);
}

} // namespace weir
