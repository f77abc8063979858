#include "weir/flow/solved_flow.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/formula/calculus.h"
#include "weir/formula/search.h"
#include "weir/problem/averages.h"
#include "weir/solver/implicit_system.h"
#include "weir/solver/nonlinear.h"

namespace weir {

namespace {

/// Of the most that flows through a cell: what may be left of its balance.
constexpr double flow_tolerance = 1e-10;

/// Of the largest row: the diagonal that keeps a dry cell's row from vanishing.
constexpr double least_diagonal = 1e-13;

/// Of the head's range. After a larger change, a nonlinear flow needs a new matrix.
constexpr double large_change = 1e-3;

/// A stage that takes longer is cheaper in shorter steps. A steady state has no such way out, and
/// its water table may have to cross the mesh cell by cell.
constexpr int stage_patience = 10;
constexpr int steady_patience = 300;

Problem problem_of_head(const Problem& transport, const Binder& bind)
{
  const HeadEquation& equation = *transport.flow->equation;
  Problem problem;
  static_cast<Domain&>(problem) = transport;
  problem.diffusivity = equation.conductivity;
  problem.requirements = equation.requirements;
  problem.source = equation.recharge;
  problem.boundary = equation.boundary;
  problem.replace_partners(bind);
  problem.materials = problem.diffusivity.entries();
  return problem;
}

/// The range of the first head, or else of those on the boundary.
Ranges given_heads(const Problem& transport, const double t)
{
  const HeadEquation& equation = *transport.flow->equation;
  Range heads;
  if (equation.initial_head)
    heads = attained_range(equation.initial_head->expression, transport.cuboid({t, t}));
  for (int side = 0; side < size_of(equation.boundary); ++side)
    for (const BoundaryClause& clause : equation.boundary[side])
      if (clause.carries_value())
        heads.include(attained_range(clause.data.expression, transport.cuboid({t, t}, side)));
  heads = parallel::hull(heads);
  return {Range::everything(),
          std::isfinite(heads.magnitude()) && !heads.empty() ? heads : Range{0, 0}};
}

std::array<Formula, 3> bound_buoyancy(std::array<Formula, 3> buoyancy, const Binder& bind)
{
  for (Formula& formula : buoyancy)
    formula.expression = bind(formula.expression, -1);
  return buoyancy;
}

} // namespace

SolvedFlow::SolvedFlow(KernelFactory& kernels, const Problem& transport, const Supply& supply,
                       const Binder& bind, const Range& times, const double start)
    : mesh_(&kernels.mesh()), supply_(&supply), equation_(transport.flow->equation),
      has_storage_(transport.flow->has_storage), times_(times), start_(start),
      ranges_(given_heads(transport, start)), problem_(problem_of_head(transport, bind)),
      no_supply_(*mesh_, problem_, start), no_velocity_(problem_, face_averages(*mesh_)),
      coefficients_(kernels, problem_, {*mesh_, problem_.capacity}, no_supply_, no_velocity_, 1,
                    {times, ranges_.seen.upper}),
      drops_(problem_, coefficients_, bound_buoyancy(equation_->buoyancy, bind), {start, ranges_}),
      storage_(equation_->storage.expression, mesh_->cell_regions(), 1),
      storage_slope_(state_derivative(storage_.expression()), mesh_->cell_regions(), 1),
      is_linear_(problem_.is_linear() && is_affine_in_state(storage_.expression())),
      has_constant_matrix_(is_linear_ && !problem_.has_varying_coefficients()), jacobian_(*mesh_),
      // A factorisation that serves the whole run pays while its band fits in a few hundred MB. On
      // a few thousand cells, so does one for each step.
      solver_(coefficients_.balance,
              mesh_->cross_section() * mesh_->global_count() <
                      (has_constant_matrix_ && !has_storage_ ? 20'000'000 : 500'000)
                  ? LinearMethod::direct
                  : LinearMethod::automatic),
      anderson_(mesh_->owned_count(), Anderson::max_depth), amounts_(mesh_->zeros()),
      capacities_(amounts_), row_sizes_(amounts_), recharge_slopes_(amounts_), residual_(amounts_),
      change_(amounts_), right_(mesh_->owned_count()), solution_(right_), iterate_(right_)
{
}

/// The storage takes what the fluxes, the recharge and the wells leave over.
void SolvedFlow::find_rates(FluidState& state) const
{
  Vector& stored = state.rates.stored;
  Block ones;
  ones.fill(1);
  for (const Run& run : mesh_->cells())
    mesh_->gain(run, state.velocity, &state.rates.recharge[run.first], ones.data(),
                &stored[run.first]);
  for (const Tap& tap : supply_->taps())
    stored[tap.cell] += tap.share / tap.volume * state.rates.wells[tap.well];
}

void SolvedFlow::evaluate(FluidState& state)
{
  drops_.evaluate(now(), state.head, state.velocity);
  for (Index well = 0; well < supply_->count(); ++well)
    state.rates.wells[well] = supply_->given_rate(well, t_);
  for (const Run& run : mesh_->cells()) {
    coefficients_.source.formula().mean(now(), run, &state.head[run.first],
                                        &state.rates.recharge[run.first]);
    storage_.mean(now(), run, &state.head[run.first], &amounts_[run.first]);
  }
  find_rates(state);
}

/// Returns its largest entry, over what is allowed there.
double SolvedFlow::find_residual(FluidState& state)
{
  const double allowed = flow_tolerance * coefficients_.balance.largest_turnover(state.velocity);
  // A head near 0 comes from a linear system with the others, and has their round-off.
  const double head =
      parallel::max(range_of(mesh_->cells(), state.head).magnitude()) + ranges_.seen.magnitude();
  double largest = 0;
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i) {
      residual_[i] =
          state.rates.stored[i] - (is_storing() ? (amounts_[i] - (*known_)[i]) / factor_ : 0);

      const double rounding =
          16 * epsilon *
          (row_sizes_[i] * head + (std::abs(amounts_[i]) + capacities_[i] * head) / factor_ +
           std::abs(state.rates.recharge[i]));
      const double distance = std::abs(residual_[i]) / (allowed + rounding + 1e-300);
      largest = std::isnan(distance) ? infinity : larger(largest, distance);
    }
  return parallel::max(largest);
}

void SolvedFlow::linearise(Vector& head)
{
  drops_.linearise(now(), head, jacobian_);
  coefficients_.source.slope(now(), head, recharge_slopes_);
  for (const Run& run : mesh_->cells()) {
    storage_slope_.mean(now(), run, &head[run.first], &capacities_[run.first]);
    for (Index i = run.first; i < run.end(); ++i) {
      capacities_[i] = capacities_[i] > 0 && capacities_[i] < infinity ? capacities_[i] : 0;
      recharge_slopes_[i] = smaller(recharge_slopes_[i], 0);
      jacobian_.source[i] = recharge_slopes_[i] - capacities_[i] / factor_;
      row_sizes_[i] = -recharge_slopes_[i];
      for (const Side& side : mesh_->sides(i))
        row_sizes_[i] += std::abs(jacobian_.given(side)) + std::abs(jacobian_.taken(side));
    }
  }
}

bool SolvedFlow::build(Vector& head)
{
  linearise(head);
  const double largest = parallel::max(std::max(range_of(mesh_->cells(), row_sizes_).upper,
                                                -range_of(mesh_->cells(), jacobian_.source).lower));
  const double rate = largest > 0 ? largest : 1;
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i)
      jacobian_.source[i] -= !is_linear_ || row_sizes_[i] == 0 ? least_diagonal * rate : 0;
  for (const Index pin : pins_)
    jacobian_.source[pin] -= row_sizes_[pin];
  long_step_ = endless_stiffness / rate;
  anderson_.restart();
  built_factor_ = solver_.assemble(jacobian_, long_step_) ? factor_ : not_a_number;
  return built_factor_ == factor_;
}

void SolvedFlow::find_change(const double reduction)
{
  pack(*mesh_, residual_, right_);
  assign_scaled(size_of(right_), long_step_, right_.data(), right_.data());
  static_cast<void>(solver_.solve(right_, solution_, reduction)); // the next residual judges it
  unpack(*mesh_, solution_, change_);
}

/// A dry cell has next to no slope, and Newton's method would flood it. So no head moves beyond
/// `reach`, nor so far that its storage changes by much more than was foreseen. Returns whether
/// that held any back.
bool SolvedFlow::restrain(const Vector& head, const double reach)
{
  bool has_cut = false;
  Block trial;
  Block amounts;
  for (const Run& run : mesh_->cells()) {
    double* change = &change_[run.first];
    has_cut = has_cut || range_of(run.count, change).magnitude() > reach;
    clamp(run.count, {-reach, reach}, change);
    bool is_open = is_storing();
    for (int halving = 0; halving < 40 && std::exchange(is_open, false); ++halving) {
      add(run.count, &head[run.first], 1, change, trial.data());
      storage_.mean(now(), run, trial.data(), amounts.data());
      for (Index k = 0, i = run.first; k < run.count; ++k, ++i) {
        const double foreseen = capacities_[i] * std::abs(change[k]) +
                                factor_ * std::abs(residual_[i]) +
                                64 * epsilon * std::abs(amounts_[i]);
        if (std::abs(amounts[k] - amounts_[i]) <= 2 * foreseen)
          continue;
        change[k] /= 2;
        has_cut = is_open = true;
      }
    }
  }
  return parallel::any(has_cut);
}

bool SolvedFlow::iterate(FluidState& state)
{
  Vector& head = state.head;
  const double scale = ranges_.scale();
  double reach = scale;
  double moved = 0;
  double last = infinity;
  double last_norm = infinity;
  int matrix_age = 0;
  anderson_.restart();
  const auto step = [&](const Convergence& so_far) -> Convergence::Result {
    evaluate(state);
    if (so_far.iterations() == 0 && built_factor_ != factor_)
      linearise(head);
    const double distance = find_residual(state);
    if (distance <= 1 || distance == infinity)
      return {distance, false};

    const bool is_slow = distance > 0.3 * std::exchange(last, distance) &&
                         ++matrix_age >= (drops_.is_oblique() ? 6 : 1);
    if (built_factor_ != factor_ || (!has_constant_matrix_ && is_slow) ||
        (!is_linear_ && moved > large_change * scale)) {
      matrix_age = 0;
      if (!build(head))
        return {};
    }
    find_change(is_linear_ && !drops_.is_oblique() ? std::clamp(0.1 / distance, 1e-8, 1e-2) : 1e-3);
    if (!is_linear_) {
      // A trust region: it widens while the residual falls, and closes in on an iteration that
      // circles.
      const double norm = parallel::sum(coefficients_.balance.local_mass(residual_)[1]);
      if (so_far.iterations() > 0)
        reach = norm > std::exchange(last_norm, norm) * (1 + 1e-6)
                    ? std::max(moved / 2, large_change * scale)
                    : 2 * std::max(moved, reach / 2);
      if (restrain(head, reach))
        anderson_.restart();
      moved = parallel::max(range_of(mesh_->cells(), change_).magnitude());
    }
    pack(*mesh_, head, iterate_);
    pack(*mesh_, change_, solution_);
    anderson_.advance(iterate_, solution_);
    unpack(*mesh_, iterate_, head);
    return {distance, true};
  };
  const int patience = is_storing() ? stage_patience
                       : is_linear_ ? 3 * stage_patience
                                    : steady_patience;
  return converge({{1, 1, 0}, patience, 20 * patience}, step).has_succeeded();
}

/// Without a storage, the last corrections go straight into the fluxes, which then balance to
/// their own round-off.
void SolvedFlow::balance(FluidState& state)
{
  const double rounding = 8 * epsilon * coefficients_.balance.largest_turnover(state.velocity);
  for (double previous = infinity;;) {
    const double left = parallel::max(range_of(mesh_->cells(), state.rates.stored).magnitude());
    if (left <= rounding || left > 0.1 * std::exchange(previous, left) ||
        (built_factor_ != factor_ && !build(state.head)))
      return;
    residual_ = state.rates.stored;
    find_change(std::clamp(0.1 * rounding / left, 1e-6, 1e-2));
    mesh_->update_rim(change_);
    for (int family = 0; family < mesh_->families(); ++family)
      for (const Run& run : mesh_->faces(family))
        jacobian_.add_flux_change(*mesh_, family, run, change_, state.velocity);
    subtract_product(mesh_->size(), -1, recharge_slopes_.data(), change_.data(),
                     state.rates.recharge.data());
    find_rates(state);
  }
}

void SolvedFlow::begin_step()
{
  if (!has_constant_matrix_)
    built_factor_ = not_a_number;
}

bool SolvedFlow::solve(const double t, const double factor, const Vector& known, FluidState& state)
{
  t_ = t;
  factor_ = infinity;
  if (has_storage_)
    factor_ = factor;
  known_ = &known;
  if (factor_ == 0)
    evaluate(state);
  else if (!iterate(state))
    return false;
  if (!is_storing())
    balance(state);
  mesh_->update_face_halo(state.velocity);
  if (has_storage_)
    state.water_rate = state.rates.stored;
  if (is_storing())
    add(mesh_->size(), known.data(), factor, state.water_rate.data(), state.water.data());
  else
    state.water = amounts_;
  return !parallel::any(!std::isfinite(range_of(mesh_->cells(), state.rates.stored).magnitude()));
}

/// A cell's error counts in water, over what the head's range changes that by. So dry soil, whose
/// head means little, does not set the step.
double SolvedFlow::error(const Vector& of_water, FluidState& state)
{
  if (built_factor_ != factor_ && !build(state.head))
    return infinity;
  assign_scaled(mesh_->size(), 1 / factor_, of_water.data(), residual_.data());
  find_change(1e-2);
  Range heads = parallel::hull(range_of(mesh_->cells(), state.head));
  heads.include(ranges_.seen);
  heads.upper += 1e-6 * heads.magnitude(); // far above what the iteration leaves
  double largest = 0;
  std::array<Block, 3> work;
  for (const Run& run : mesh_->cells()) {
    for (const int end : {0, 1}) {
      work[2].fill(heads.at(end));
      storage_.mean(now(), run, work[2].data(), work[end].data());
    }
    for (Index k = 0, i = run.first; k < run.count; ++k, ++i)
      largest = larger(
          largest, ratio_or_zero(capacities_[i] * std::abs(change_[i]), work[1][k] - work[0][k]));
  }
  return parallel::max(largest);
}

bool SolvedFlow::is_stably_layered()
{
  // The ripples of a high-order solution may invert a trace of it.
  return !problem_.diffusivity.depends(on::time) && drops_.inverted_share(now()) < 0.01;
}

void SolvedFlow::accept(const Vector& head)
{
  ranges_.seen.include(parallel::hull(range_of(mesh_->cells(), head)));
}

} // namespace weir
