#include "weir/limiter/bounds.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/formula/search.h"
#include "weir/limiter/envelope.h"
#include "weir/limiter/resting_states.h"

#include <fmt/format.h>

namespace weir {
namespace {

using Mode = BoundSetting::Mode;

constexpr std::array<const char*, 2> side_words{"lower", "upper"};

/// Each costs a pass over the mesh.
constexpr Index most_candidates = 32;

/// Whether a side that prescribes the flux of u may let the flow pass.
bool may_flow_through_wall(const Problem& problem)
{
  for (Index side = 0; side < size_of(problem.boundary); ++side)
    for (const BoundaryClause& own : problem.boundary[side])
      for (const BoundaryClause& for_flow : problem.flow->boundary[side])
        if (own.fixes_total_flux() && !for_flow.is_wall())
          return true;
  return false;
}

} // namespace

Bounds::Bounds(const Problem& problem, Coefficients& coefficients, const Ranges& averages,
               const Range& initial, const Step& start, const Range& times)
    : problem_(&problem), mesh_(&coefficients.mesh), low_order_(coefficients),
      coefficients_(&coefficients), ranges_(averages), times_(times),
      entering_(problem.exchanges_fluid() ? "a boundary or injected value" : "a boundary value"),
      boundary_values_(coefficients.boundary, coefficients.source.wells()),
      constant_(mesh_->zeros()), fluxes_(coefficients.make_fluxes())
{
  Dependence forcing = 0;
  bool prescribes_flux = false;
  for (const BoundaryCondition& condition : problem.boundary)
    for (const BoundaryClause& clause : condition)
      if (clause.adds_flux()) {
        forcing |= clause.data.expression->depends;
        prescribes_flux = true;
      } else {
        values_vary_ = values_vary_ || clause.data.expression.depends(on::time);
      }
  reacts_ = (forcing & on::state) != 0 || problem.source.expression.depends(on::state);
  for (const Well& well : problem.wells) {
    forcing |= well.load.expression->depends | (problem.flow ? 0 : well.rate.expression->depends);
    values_vary_ = values_vary_ || (well.rate.expression + well.value.expression).depends(on::time);
  }
  if (problem.flow)
    values_vary_ = values_vary_ || problem.flow->changes ||
                   (problem.flow->recharge.expression + problem.flow->recharge_value.expression)
                       .depends(on::time);
  for (const Formula& flux : problem.flux)
    forcing |= flux.expression->depends;
  const bool may_pile_up = problem.has_darcy_flow()
                               ? may_flow_through_wall(problem)
                               : prescribes_flux || !coefficients.velocity.stays_divergence_free();
  forcing_varies_ = (forcing & on::time) != 0 || (may_pile_up && problem.has_varying_velocity());
  source_alone_varies_ = !forcing_varies_ && !problem.has_varying_coefficients();
  forcing_varies_ = forcing_varies_ || problem.source.expression.depends(on::time);

  for (const int side : {0, 1}) {
    const BoundSetting& setting = problem.bounds[side];
    bound(side) = setting.mode == Mode::given  ? setting.value
                  : setting.mode == Mode::none ? outwards[side] * infinity
                                               : -outwards[side] * infinity;
  }
  include(initial, "the initial value", start.start);
  include(parallel::hull(boundary_values_.during(start)), entering_, start.start);
  observe(parallel::hull(boundary_values_.averages(start.time(0))));
  include_later_values();
  // Averages may pass the bounds by round-off.
  ranges_.seen = {ranges_.bounds.clamp(ranges_.seen.lower),
                  ranges_.bounds.clamp(ranges_.seen.upper)};
}

/// Where the faces that take a value do not make up a whole side, `widen` finds it in its time.
void Bounds::include_later_values()
{
  Range values = coefficients_->source.wells().values_during(times_);
  for (const BoundaryPart& part : coefficients_->boundary) {
    const int side = part.place().side;
    const Expression& data = part.clause().data.expression;
    if (part.clause().carries_value() && data.depends(on::time) &&
        (problem_->has_plain_side(side) || !data.depends(on::position)))
      values.include(attained_range(data, problem_->cuboid(times_, side)));
  }
  values = parallel::hull(values);
  for (const int side : {0, 1})
    if (problem_->bounds[side].mode == Mode::automatic)
      bound(side) =
          side == 0 ? std::min(bound(side), values.lower) : std::max(bound(side), values.upper);
}

void Bounds::include(const Range& values, const char* what, const double t)
{
  for (const int side : {0, 1}) {
    const double value = side == 0 ? values.lower : values.upper;
    const double excess = outwards[side] * (value - bound(side));
    if (!(excess > 0))
      continue;
    if (problem_->bounds[side].mode == Mode::automatic) {
      bound(side) = value;
      is_tested_[side] = false;
    } else if (excess > 1e-12 * std::max(values.magnitude(), ranges_.scale())) {
      throw input_error(
          problem_->bounds[side].origin,
          fmt::format("{} reaches {:.15g} at t = {:.8g}, outside this bound of {:.15g}.", what,
                      value, t, bound(side)));
    }
  }
}

void Bounds::widen(const Step& step)
{
  if (!values_vary_)
    return;
  include(parallel::hull(boundary_values_.during(step)), entering_, step.start + step.size);
  Range averages = boundary_values_.averages(step.time(0.5));
  averages.include(boundary_values_.averages(step.time(1)));
  ranges_.seen.include(parallel::hull(averages));
}

void Bounds::make_room(const Range& values)
{
  for (const int side : {0, 1})
    if (const double value = side == 0 ? values.lower : values.upper;
        problem_->bounds[side].mode == Mode::automatic &&
        outwards[side] * value > outwards[side] * bound(side)) {
      bound(side) = value;
      is_tested_[side] = false;
    }
}

void Bounds::admit(const double t)
{
  if (values_vary_)
    include(parallel::hull(boundary_values_.averages(t)), entering_, t);
  for (const int side : {0, 1})
    if (std::isfinite(bound(side)) &&
        ((forcing_varies_ && !is_lasting_[side]) || !is_tested_[side]))
      test(side, t);
}

void Bounds::admit_anew(const double t)
{
  include(parallel::hull(boundary_values_.averages(t)), entering_, t);
  is_tested_ = {};
  admit(t);
}

/// The largest outward rate of change at the constant state `value`, less round-off. The rates are
/// left in `constant_`.
double Bounds::outward_push(const int side, const double value, const Moment& now,
                            const bool has_source)
{
  for (const Run& run : mesh_->cells())
    std::fill_n(&constant_[run.first], run.count, value);
  low_order_.evaluate(now, constant_, fluxes_);
  if (!has_source) {
    std::fill(fluxes_.source.begin(), fluxes_.source.end(), 0);
    coefficients_->source.wells().add_source(now, constant_, fluxes_);
  }
  double round_off = 64 * epsilon * coefficients_->balance.largest_turnover(fluxes_.face);
  // A flow that was solved for balances as well as it can.
  if (problem_->flow && value != 0)
    round_off +=
        2 * std::abs(value) *
        coefficients_->source.supply().imbalance(now.t, coefficients_->velocity.at(now.t))[0];
  coefficients_->balance.change(fluxes_, constant_);
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i)
      constant_[i] *= outwards[side] / coefficients_->balance.inverse_capacity(i);
  return parallel::max(range_of(mesh_->cells(), constant_).upper) - round_off;
}

bool Bounds::holds(const int side, const double value, const Moment& now)
{
  // A formula that should vanish at the bound, like sin(pi u) at 1, may do so a rounding away.
  const double rounding =
      outwards[side] * 16 * epsilon * std::max(std::abs(value), ranges_.scale());
  const double push = outward_push(side, value, now);
  if (push <= 0)
    return true;
  const double beyond = outward_push(side, value + rounding, now);
  return beyond <= 0 ||
         (push < infinity && push <= outward_push(side, value + 2 * rounding, now) - beyond);
}

/// A source that never pushes outwards cannot break a bound that holds without it.
bool Bounds::holds_for_ever(const int side, const double t)
{
  if (!forcing_varies_ || !source_alone_varies_ || values_vary_)
    return false;
  Cuboid cuboid = problem_->cuboid(times_);
  cuboid[variable::u] = {bound(side), bound(side)};
  const Range source = Encloser(problem_->source.expression)(cuboid).values;
  return !parallel::any(!(side == 0 ? source.lower >= 0 : source.upper <= 0)) &&
         outward_push(side, bound(side), {t, ranges_}, false) <= 0;
}

std::string Bounds::cause_of_failure(const int side, const double value, const double t)
{
  outward_push(side, value, {t, ranges_});
  const double strongest = parallel::max(range_of(mesh_->cells(), constant_).upper);
  const FaceVelocities& velocity = coefficients_->velocity.at(t);
  const auto culprit = [&](const Index cell) -> std::string {
    if (!fluxes_.source.empty() && outwards[side] * fluxes_.source[cell] >= 0.5 * strongest) {
      for (const Tap& tap : coefficients_->source.supply().taps())
        if (tap.cell == cell)
          return fmt::format("the well {}", problem_->wells[tap.well].name);
      return "the source";
    }
    for (const BoundaryPart& part : coefficients_->boundary)
      for (const BoundaryFace& face : part.faces())
        if (face.cell == cell && part.clause().adds_flux())
          return fmt::format("the flux through {}", problem_->side_names[part.place().side]);
    for (const BoundaryPart& part : coefficients_->boundary)
      for (const BoundaryFace& face : part.faces())
        if (face.cell == cell && part.clause().is_wall() &&
            (velocity[mesh_->first_face(part.place().family) + face.slot] != 0 ||
             part.law().has_flux()))
          return fmt::format("flow that meets the wall at {}",
                             problem_->side_names[part.place().side]);
    return "the divergence of the velocity or flux";
  };

  std::string cause;
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end() && cause.empty(); ++i)
      if (!(constant_[i] < strongest))
        cause = fmt::format("{} takes {} {} {:.8g} near {}", culprit(i), problem_->symbol(),
                            side == 0 ? "below" : "above", value,
                            describe(mesh_->centre(i), mesh_->dimension(), t));
  parallel::broadcast(cause, parallel::first_rank(!cause.empty()));
  return cause;
}

/// The nearest state that holds: one at which a term stops, as u (1 - u) does at 1, or one at which
/// a reaction or an exchange outweighs the rest. Infinite if there is none.
double Bounds::replacement(const int side, const double t)
{
  const Moment now{t, ranges_};
  const double failed = bound(side);
  const double way = outwards[side];
  Vector candidates = resting_states(*problem_, failed, way, ranges_.scale(), t, times_);
  // A rank knows the data of a mesh file only near its own cells, but all must try the same.
  Index count = std::min(size_of(candidates), most_candidates);
  parallel::broadcast(&count, sizeof count);
  candidates.resize(count);
  parallel::broadcast(candidates.data(), count * Index{sizeof(double)});
  const auto first = std::find_if(candidates.begin(), candidates.end(), [&](const double value) {
    // The wave speeds must be known as far as the candidate.
    Moment there = now;
    (side == 0 ? there.ranges.bounds.lower : there.ranges.bounds.upper) = value;
    return holds(side, value, there);
  });
  const double resting = first != candidates.end() ? *first : way * infinity;
  // Under changing forcing, a tighter bound would fail again at once.
  if (!reacts_ || (std::isfinite(resting) &&
                   (forcing_varies_ || !holds(side, resting + 1e-6 * (failed - resting), now))))
    return resting;

  double inner = failed;
  for (int k = -4; k <= 20; ++k) {
    double outer = way * std::min(way * failed + std::ldexp(ranges_.scale(), k), way * resting);
    if (!holds(side, outer, now)) {
      inner = outer;
      continue;
    }
    for (int halving = 0; halving < 52 && !forcing_varies_; ++halving) {
      const double middle = 0.5 * (inner + outer);
      (holds(side, middle, now) ? outer : inner) = middle;
    }
    // The test forgives round-off, but a long step would pile that up. Stay clear of it.
    const double margin = 1e-12 * std::max(std::abs(outer), std::abs(outer - failed));
    const double simple = simplest_in({outer - margin, outer + margin});
    return holds(side, simple, now) ? simple : outer + 10 * way * margin;
  }
  return resting;
}

void Bounds::test(const int side, const double t)
{
  if (!std::exchange(is_tested_[side], true))
    is_lasting_[side] = holds_for_ever(side, t);
  if (holds(side, bound(side), {t, ranges_}))
    return;
  is_lasting_[side] = false;
  const std::string cause = cause_of_failure(side, bound(side), t);
  if (problem_->bounds[side].mode == Mode::given)
    throw input_error(problem_->bounds[side].origin,
                      fmt::format("the equation does not keep this bound: {}. Enforcing it would "
                                  "clip the true solution. Set it to 'auto' or 'none'.",
                                  cause));
  bound(side) = replacement(side, t);
  reasons_[side] =
      std::isfinite(bound(side))
          ? fmt::format("The {} bound is {:.8g}: {}.", side_words[side], bound(side), cause)
          : fmt::format("The {} bound is dropped: {}.", side_words[side], cause);
}

void Bounds::serialise(Archive& archive)
{
  if (archive.is_restoring())
    is_lasting_ = {};
  archive("bounds", ranges_.bounds);
  archive("seen", ranges_.seen);
  for (const int side : {0, 1}) {
    archive(fmt::format("bounds.{}.tested", side_words[side]), is_tested_[side]);
    archive(fmt::format("bounds.{}.reason", side_words[side]), reasons_[side]);
  }
}

} // namespace weir
