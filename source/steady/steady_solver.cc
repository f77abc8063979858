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

Convergence fresh_progress(const double tolerance)
{
  return {{tolerance, tolerance, passable}, patience};
}

Failure no_steady_state(const std::string& cause)
{
  return run_error(fmt::format("there is no steady state: {}. Give Time/End a number.", cause));
}

/// Whether a source or a prescribed flux rises with u anywhere.
bool may_grow(const Problem& problem, const Ranges& ranges)
{
  const auto rises = [&](const Expression& gain, Cuboid cuboid) {
    cuboid[variable::u] = {std::max(ranges.bounds.lower, ranges.seen.lower - 10 * ranges.scale()),
                           std::min(ranges.bounds.upper, ranges.seen.upper + 10 * ranges.scale())};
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

SteadySolver::SteadySolver(const TimeSettings& time, const LinearMethod method,
                           const bool is_limited, Quantity& quantity, Integrator& integrator)
    : quantity_(&quantity), low_order_(&quantity.transport()), mesh_(&quantity.mesh()),
      integrator_(&integrator), start_(time.span.lower), tolerance_(time.steady_tolerance),
      is_limited_(is_limited), limiter_(quantity.fluxes(), *low_order_),
      operator_(*low_order_, limiter_), system_(operator_, method), newton_(system_),
      jitter_(quantity.balance()), fluxes_(low_order_->make_fluxes()), clock_(start_)
{
}

Range SteadySolver::range_over_cells(const Vector& field) const
{
  return parallel::hull(range_of(mesh_->cells(), field));
}

/// For a problem from which nothing drains, and whose supply stays as it is.
void SteadySolver::refuse_if_restless(const Drainage& drainage)
{
  if (drainage.is_anywhere || drainage.has_growth ||
      !(low_order_->is_linear() || quantity_->problem().has_fixed_supply()))
    return;
  const Balance& balance = low_order_->balance();
  Vector rate = mesh_->zeros();
  low_order_->evaluate(now(), quantity_->content(), fluxes_);
  balance.change(fluxes_, rate);
  std::array<double, 2> supply = balance.local_mass(rate);
  parallel::sum(supply.data(), 2);
  const double noise = 1e-10 * balance.largest_throughput(fluxes_);
  if (!(parallel::max(range_of(mesh_->cells(), rate).magnitude()) > noise))
    return;
  if (std::abs(supply[0]) > 1e-6 * supply[1])
    throw no_steady_state(fmt::format(
        "the sources and boundaries add {:.6g} per time, and nothing offsets that", supply[0]));
  if (!quantity_->problem().has_diffusion() && low_order_->is_linear())
    throw no_steady_state("nothing leaves the domain, and without diffusion u never comes to rest");
}

void SteadySolver::begin_attempt()
{
  Vector& u = quantity_->content();
  ranges_ = quantity_->ranges();
  quantity_->forget();
  const Drainage drainage = find_drainage(*mesh_, low_order_->linearisation(now(), u));
  refuse_if_restless(drainage);
  const bool grows = drainage.has_growth || may_grow(quantity_->problem(), ranges_);
  const bool is_single =
      !grows && (low_order_->is_linear() ||
                 (drainage.is_everywhere && !quantity_->problem().has_nonlinear_flux()));
  // Diffusion takes about the square of the cells across, over the rate, to even things out.
  const double across =
      static_cast<double>(mesh_->global_count()) / static_cast<double>(mesh_->cross_section());
  const double rate = drainage.is_everywhere
                          ? low_order_->rates(now(), u).total
                          : mean_rate(low_order_->balance(), low_order_->linearisation(now(), u));
  const double step = (drainage.is_everywhere ? endless_stiffness
                                              : std::min(100 * square(across), largest_stiffness)) /
                      (rate > 0 ? rate : 1);
  attempt_ = {drainage.is_everywhere,
              quantity_->problem().is_sealed() ||
                  (low_order_->is_linear() && !drainage.is_anywhere && !grows),
              grows,
              !is_single,
              step,
              system_.applications(),
              is_single && steps_ == 0 && distance_ == infinity,
              fresh_progress(tolerance_)};
  anchor_ = iterate_ = u;
  mass_ = parallel::sum(low_order_->balance().local_mass(u)[0]);
  newton_.restart();
}

Stage SteadySolver::next_stage()
{
  // The scale follows the iterate, but forgets those that were far off.
  ranges_ = quantity_->ranges();
  const Range range = range_over_cells(iterate_);
  ranges_.seen.include(Range{ranges_.bounds.clamp(range.lower), ranges_.bounds.clamp(range.upper)});
  quantity_->forget();
  if (attempt_->is_open)
    anchor_ = iterate_;
  operator_.begin({start_, attempt_->step}, ranges_, iterate_, true);
  return {now(), attempt_->step, &anchor_};
}

/// On another equation, from the present iterate.
void SteadySolver::restart_iteration()
{
  attempt_->progress = fresh_progress(tolerance_);
  newton_.restart();
}

double SteadySolver::change_from(const Vector& y) const
{
  double largest = 0;
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i)
      largest = larger(largest, std::abs(iterate_[i] - y[i]));
  return parallel::max(largest) / ranges_.scale();
}

/// Gives back what clipping and round-off have taken.
void SteadySolver::restore_mass(Vector& y) const
{
  const Balance& balance = low_order_->balance();
  balance.add_mass(mass_ - parallel::sum(balance.local_mass(y)[0]), ranges_, y);
}

void SteadySolver::commit()
{
  Vector& u = quantity_->content();
  has_jumped_ = true;
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i)
      u[i] = ranges_.bounds.clamp(iterate_[i]);
  if (attempt_->is_sealed)
    restore_mass(u);
}

/// Before steps go on from an iterate. They would take its ringing for part of the data.
void SteadySolver::restart_local_bounds()
{
  Vector& u = quantity_->content();
  if (find_drainage(*mesh_, low_order_->linearisation(now(), u)).is_everywhere) {
    const Envelope& envelope = quantity_->local_bounds()->for_steady_state(now(), u, fluxes_);
    for (const Run& run : mesh_->cells())
      for (Index i = run.first; i < run.end(); ++i)
        u[i] = envelope.within(ranges_.bounds, i).clamp(u[i]);
  }
  Vector& values = quantity_->values();
  quantity_->local_bounds()->start(values, range_over_cells(values));
}

void SteadySolver::give_up()
{
  // Steps go on until they have cost about what this attempt has, and their number has grown by
  // half. Failed attempts then take a bounded share of the run.
  next_attempt_ = steps_ + std::max({Index{4}, steps_ / 2,
                                     (system_.applications() - attempt_->first_application) / 4});
  ranges_ = quantity_->ranges();
  distance_ = infinity;
  attempt_.reset();
}

/// Returns whether the iterate has left its bounds, so that the iteration goes on with other
/// fluxes. A cell that keeps its contents has no surroundings to be judged by.
bool SteadySolver::limit()
{
  const Envelope none;
  const bool is_local = quantity_->local_bounds() != nullptr && attempt_->is_open;
  if (is_local)
    limiter_.evaluate(now(), iterate_, fluxes_);
  if (!is_limited_ ||
      !limiter_.cut(now(), iterate_,
                    is_local ? quantity_->local_bounds()->for_steady_state(now(), iterate_, fluxes_)
                             : none))
    return false;
  attempt_->last_change = distance_ = infinity;
  restart_iteration();
  return true;
}

void SteadySolver::accept()
{
  if (limit())
    return;
  if (attempt_->may_grow && distance_ > 0 && !newton_.is_stable(next_stage(), iterate_))
    return give_up();
  // A large correction shows an error that the preconditioner has hidden.
  if (const double moved = newton_.balance(next_stage(), iterate_, fluxes_);
      moved > std::max(passable, 10 * distance_)) {
    distance_ = moved;
    restart_iteration();
    return moved < infinity && ++attempt_->long_steps < patience ? void() : give_up();
  }
  commit();
  has_converged_ = true;
}

/// Each long step leaves a like share of the distance, which the changes of two in a row tell.
void SteadySolver::end_long_step()
{
  Attempt& attempt = *attempt_;
  const double change = change_from(anchor_);
  const double share = change / std::exchange(attempt.last_change, change);
  const double longest = largest_stiffness / mean_rate(low_order_->balance(),
                                                       low_order_->linearisation(now(), iterate_));
  const bool is_slow = share > 0.1;
  distance_ = std::max(distance_, change);
  if (change <= 64 * epsilon * std::max(1.0, ranges_.seen.magnitude() / ranges_.scale()) ||
      (change <= tolerance_ && share > 0 &&
       (!is_slow || attempt.step >= longest || change < 1e-3 * tolerance_)))
    return accept();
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
    commit();
  if (attempt.is_sealed)
    restore_mass(iterate_);
  anchor_ = iterate_;
  restart_iteration();
}

void SteadySolver::iterate()
{
  Attempt& attempt = *attempt_;
  const Stage stage = next_stage();
  // The solution may pass the bounds a little, but formulas need not make sense far beyond them.
  const double margin = low_order_->is_linear() ? infinity : 0.1 * ranges_.scale();
  const Range allowed{ranges_.bounds.lower - margin, ranges_.bounds.upper + margin};
  const double reach = attempt.must_stay_near ? near : std::numeric_limits<double>::max();
  Convergence::Result result = std::exchange(attempt.is_rough, false)
                                   ? newton_.start_at_low_order(stage, iterate_)
                                   : newton_.iterate(stage, tolerance_, iterate_, reach, allowed);
  distance_ = result.distance;
  const double round_off = 16 * epsilon * ranges_.seen.magnitude() / ranges_.scale();
  result.distance = distance_ <= round_off ? 0 : distance_;
  attempt.progress.record(result);

  if (attempt.progress.verdict() == Convergence::Verdict::failed ||
      (attempt.must_stay_near && change_from(quantity_->content()) > near))
    return give_up();
  if (attempt.progress.has_succeeded())
    return attempt.is_open ? accept() : end_long_step();
  if (attempt.is_open && !attempt.must_stay_near && distance_ < near)
    commit();
}

/// Takes a state that only jitters as steady. Its last fluxes are balanced by a linear correction.
void SteadySolver::come_to_rest()
{
  begin_attempt();
  distance_ = jitter_.amplitude();
  Fluxes balanced = fluxes_;
  if (newton_.balance(next_stage(), iterate_, balanced) <= 10 * distance_) {
    fluxes_ = balanced;
    commit();
  }
  has_converged_ = true;
}

StepReport SteadySolver::march()
{
  Vector& u = quantity_->content();
  StepReport report;
  iterate_ = u;
  try {
    report = integrator_->advance(clock_);
  } catch (const Failure& failure) {
    throw Failure(failure.status(), fmt::format("no steady state was found: {}", failure.what()));
  }
  clock_ = report.end;
  ranges_ = quantity_->ranges();
  fluxes_.assign(1 / report.step.size, integrator_->stepper(0).transfer());
  first_size_ = first_size_ > 0 ? first_size_ : report.range.magnitude();
  const Range& bounds = ranges_.bounds;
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
  jitter_.record(integrator_->stepper(0).transfer(), u, ranges_.scale());
  if (jitter_.amplitude() < infinity) {
    come_to_rest();
  } else if (clock_ >= start_ + endless_time) {
    distance_ = change_from(u);
    if (distance_ > at_rest)
      throw no_steady_state(fmt::format("u keeps changing, to {:.3g} by t = {:.6g}",
                                        report.range.magnitude(), clock_));
    has_converged_ = true;
  }

  return report;
}

StepReport SteadySolver::advance()
{
  if (!attempt_ && steps_ < next_attempt_)
    return march();

  const Index before = system_.applications();
  if (!attempt_)
    begin_attempt();
  iterate();
  if (!has_converged_)
    low_order_->evaluate(now(), quantity_->content(), fluxes_);
  if (quantity_->local_bounds() != nullptr && !attempt_ && std::exchange(has_jumped_, false))
    restart_local_bounds();

  StepReport report;
  report.is_implicit = true;
  const Range contents = range_over_cells(quantity_->content());
  report.excursion.delta =
      std::min(contents.lower - ranges_.bounds.lower, ranges_.bounds.upper - contents.upper);
  report.range = range_over_cells(quantity_->values());
  report.iterations.steady = system_.applications() - before;
  if (has_converged_ || !attempt_)
    quantity_->bounds().observe(report.range);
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
