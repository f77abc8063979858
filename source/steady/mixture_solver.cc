#include "weir/steady/mixture_solver.h"

#include "weir/base/parallel.h"
#include "weir/steady/drainage.h"

#include <fmt/format.h>

namespace weir {

namespace {

/// Of a species' range: how far a long step may go if the way matters.
constexpr double nearby = 0.05;

/// Corners in the fluxes can keep an iteration from converging. It may then stop at this distance.
constexpr double good_enough = 1e-5;

/// Long steps in one attempt, with those that the limiter asks for.
constexpr int most_long_steps = 60;

} // namespace

MixtureSolver::Species::Species(Quantity& own)
    : quantity(&own), limiter(own.fluxes(), own.transport()), equation(own.transport(), limiter),
      fluxes(own.transport().make_fluxes()), iterate(own.mesh().zeros()), anchor(iterate),
      gains(iterate)
{
}

MixtureSolver::MixtureSolver(const TimeSettings& time, const LinearMethod method,
                             const bool is_limited, Mixture& mixture, Integrator& integrator)
    : mixture_(&mixture), integrator_(&integrator), mesh_(&mixture.quantities()[0]->mesh()),
      start_(time.span.lower), tolerance_(time.steady_tolerance), is_limited_(is_limited),
      clock_(start_)
{
  std::vector<CoupledNewton::Member> members;
  for (Quantity* quantity : mixture.quantities()) {
    Species& one = species_.emplace_back(*quantity);
    members.push_back({&one.equation, &one.iterate, &one.fluxes, &one.anchor, &one.gains});
    iterates_.push_back(&one.iterate);
    anchors_.push_back(&one.anchor);
  }
  newton_.emplace(mixture, std::move(members), method);
}

/// The largest, relative to each species' own size.
double MixtureSolver::change_from(const Fields& states) const
{
  double largest = 0;
  for (Index s = 0; s < size_of(species_); ++s) {
    const Species& one = species_[s];
    const Range values = parallel::hull(range_of(mesh_->cells(), one.iterate));
    const double scale = std::max(one.quantity->ranges().scale(values), 1e-3 * values.magnitude());
    for (const Run& run : mesh_->cells())
      for (Index i = run.first; i < run.end(); ++i)
        largest = larger(largest, std::abs(one.iterate[i] - (*states[s])[i]) / scale);
  }
  return parallel::max(largest);
}

bool MixtureSolver::grows(const Fields& y, const double transport_rate)
{
  bool found = mixture_->kinetics() != nullptr &&
               mixture_->kinetics()->survey(start_, y, transport_rate).grows;
  for (Index s = 0; s < size_of(species_); ++s) {
    Quantity& one = *species_[s].quantity;
    found = found || one.problem().has_nonlinear_flux() ||
            find_drainage(*mesh_, one.transport().linearisation(one.at(start_), *y[s])).has_growth;
  }
  return found;
}

bool MixtureSolver::solve_long_step(const double size, const double rate, const double tolerance)
{
  for (Species& one : species_) {
    one.anchor = one.iterate;
    one.quantity->forget();
    one.equation.begin({start_, size}, one.quantity->ranges(), one.iterate, true);
  }
  if (newton_->solve(start_, size, 1 / rate,
                     {tolerance, tolerance, std::max(tolerance, good_enough)}))
    return true;
  for (Species& one : species_)
    one.iterate = one.anchor;
  newton_->begin_step();
  return false;
}

/// Adds the reactions to the fluxes, and returns whether an iterate has left its bounds.
bool MixtureSolver::limit()
{
  bool has_cut = false;
  for (Species& one : species_) {
    for (const Run& run : mesh_->cells())
      for (Index i = run.first; i < run.end() && !one.fluxes.reacted.empty(); ++i)
        one.fluxes.source[i] += one.fluxes.reacted[i] =
            one.gains[i] / one.quantity->balance().inverse_capacity(i);
    if (!is_limited_ || !one.quantity->problem().moves())
      continue;
    Moment now = one.quantity->at(start_);
    now.ranges.seen.include(parallel::hull(range_of(mesh_->cells(), one.iterate)));
    const Envelope none;
    LocalBounds* local = one.quantity->local_bounds();
    const bool is_local =
        local != nullptr &&
        find_drainage(*mesh_, one.quantity->transport().linearisation(now, one.iterate))
            .is_everywhere;
    has_cut =
        one.limiter.cut(now, one.iterate,
                        is_local ? local->for_steady_state(now, one.iterate, one.fluxes) : none) ||
        has_cut;
  }
  return has_cut;
}

void MixtureSolver::commit()
{
  for (Species& one : species_) {
    Quantity& quantity = *one.quantity;
    for (const Run& run : mesh_->cells())
      for (Index i = run.first; i < run.end(); ++i)
        quantity.content()[i] = quantity.ranges().bounds.clamp(one.iterate[i]);
    const Range values = parallel::hull(range_of(mesh_->cells(), quantity.values()));
    quantity.bounds().observe(values);
    if (LocalBounds* local = quantity.local_bounds())
      local->start(quantity.values(), values);
  }
  has_converged_ = true;
}

/// A state near the steps may be one that they are leaving.
bool MixtureSolver::is_being_approached()
{
  const double gap = change_from(mixture_->contents());
  const double largest = std::exchange(largest_gap_, std::max(gap, largest_gap_));
  // Steps come no closer than their own error. From a state that they leave, the gap would grow.
  return gap <= 10 * good_enough || gap < 0.5 * largest ||
         (gap <= 100 * good_enough && gap <= largest);
}

bool MixtureSolver::attempt()
{
  mixture_->show_contents(start_);
  mixture_->admit(start_);
  const Rates rates = integrator_->rates({start_, 0});
  const double rate = rates.total > 0 ? rates.total : rates.kinetics > 0 ? rates.kinetics : 1;
  for (Species& one : species_)
    one.iterate = one.quantity->content();
  // A flow that the species drive may overturn in several ways, unless it ends in stable layers.
  // The first attempt goes all the way, to see whether it does.
  bool must_stay_near = grows(iterates_, rates.total) || (mixture_->drives_flow() && steps_ > 0);
  newton_->begin_step();

  // Diffusion takes about the square of the cells across, over the rate, to even things out.
  const double across =
      static_cast<double>(mesh_->global_count()) / static_cast<double>(mesh_->cross_section());
  const double endless = std::min(1e6 * square(across), largest_stiffness) / rate;
  double size = endless;
  double last_change = infinity;
  bool is_approached = false;
  for (int count = 0; count < most_long_steps; ++count) {
    if (!solve_long_step(size, rate, size < endless ? 1e-3 : tolerance_)) {
      size = std::min(size / 8, 10 * across / rate);
      if (must_stay_near || size * rate < 4)
        return false;
      continue;
    }
    must_stay_near = must_stay_near || grows(iterates_, rates.total);
    if (must_stay_near && change_from(mixture_->contents()) > nearby) {
      largest_gap_ = 0; // the next state near them may be another
      return false;
    }
    const double change = change_from(anchors_);
    const bool is_slow = change > 0.1 * std::exchange(last_change, change);
    if (size >= endless && (change <= tolerance_ || (is_slow && change <= good_enough &&
                                                     size * rate >= largest_stiffness))) {
      distance_ = change;
      if (mixture_->drives_flow() && !must_stay_near && !mixture_->carrier()->is_stably_layered())
        return false;
      if (must_stay_near && !std::exchange(is_approached, true) && !is_being_approached())
        return false;
      if (!limit())
        return true;
      last_change = infinity;
    } else if (size < endless || is_slow) {
      size = std::min(size * (size < endless ? 8 : 100), largest_stiffness / rate);
    }
  }
  return false;
}

StepReport MixtureSolver::march()
{
  StepReport report;
  try {
    report = integrator_->advance(clock_);
  } catch (const Failure& failure) {
    throw Failure(failure.status(), fmt::format("no steady state was found: {}", failure.what()));
  }
  // Implicit steps are dear and grow fast, so each doubling of the time also earns an attempt.
  if (report.is_implicit && clock_ > start_ &&
      std::ilogb(report.end - start_) > std::ilogb(clock_ - start_))
    next_attempt_ = steps_ + 1;
  clock_ = report.end;
  for (Index s = 0; s < size_of(species_); ++s)
    species_[s].fluxes.assign(1 / report.step.size, integrator_->stepper(s).transfer());
  assign_scaled(size_of(report.extents), 1 / report.step.size, report.extents.data(),
                report.extents.data());
  // Many times what it takes to carry something across.
  if (++steps_ > 5'000 + 200 * mesh_->global_count() / mesh_->cross_section() ||
      clock_ >= start_ + endless_time)
    throw run_error(fmt::format("no steady state was found: the species still change after {} "
                                "steps, at t = {:.6g}. Give Time/End a number.",
                                steps_, clock_));
  return report;
}

StepReport MixtureSolver::advance()
{
  if (steps_ < next_attempt_)
    return march();
  const Index before = newton_->iterations();
  StepReport report;
  if (attempt()) {
    commit();
    report.is_implicit = true;
    if (const Kinetics* kinetics = mixture_->kinetics())
      report.extents = kinetics->totals(kinetics->rates());
    for (Species& one : species_) {
      const Range values = parallel::hull(range_of(mesh_->cells(), one.quantity->values()));
      const Range bounds = one.quantity->ranges().bounds;
      report.range.include(values);
      report.excursion.include(
          {std::min(values.lower - bounds.lower, bounds.upper - values.upper)});
    }
  } else {
    // The steps grow by half before the next attempt, so that attempts take a bounded share of the
    // run.
    distance_ = infinity;
    next_attempt_ = steps_ + std::max(Index{8}, steps_ / 2);
    report = march();
  }
  report.iterations.steady = newton_->iterations() - before;
  return report;
}

void MixtureSolver::serialise(Archive& archive)
{
  archive.if_present("steady.clock", clock_);
  archive.if_present("steady.steps", steps_);
  archive.if_present("steady.next_attempt", next_attempt_);
  archive.if_present("steady.distance", distance_);
  archive.if_present("steady.largest_gap", largest_gap_);
}

} // namespace weir
