#include "weir/limiter/forcing.h"

#include "weir/base/simd.h"
#include "weir/formula/calculus.h"
#include "weir/problem/averages.h"
#include "weir/space/boundary_contact.h"

namespace weir {
namespace {

/// A rate that is known at one time of a step may be this much larger at another.
constexpr double generosity = 2;

/// Adds what the source changes the gap between a ceiling and its cell by. With z the share of the
/// gap that its present rate would change, it closes by z / (1 + z/2), and opens by z (1 + z).
WEIR_KERNEL void follow_gaps(const Index count, const double sign, const double* gaps,
                             const double* changes, double* __restrict y)
{
  for (Index i = 0; i < count; ++i) {
    const double gap = sign * gaps[i];
    const double z = sign * changes[i] / gap;
    const double share = z > 0 ? z * (1 + z) : larger(z / (1 - z / 2), -1);
    y[i] += gap > 0 ? sign * share * gap : 0;
  }
}

/// Raises each ceiling by `factor` times the most that a neighbour's gain differs from its own. A
/// gain is given by its value at the state `typical`, and its slope. If that is exact, and no gain
/// around is positive, a ceiling gets back no more than it has lost.
WEIR_KERNEL void add_variation(const Index count, const double sign, const double factor,
                               const double typical, const bool is_exact,
                               const std::array<const double*, 2> own,
                               const std::array<Neighbours, 2>& around, double* __restrict ceiling)
{
  Block variation{};
  Block gain;
  Block highest;
  for (Index i = 0; i < count; ++i)
    highest[i] = gain[i] = sign * (own[0][i] + own[1][i] * (sign * ceiling[i] - typical));
  for (int k = 0; k < around[0].count; ++k)
    for (Index i = 0; i < count; ++i) {
      const double theirs =
          sign * (around[0].values[k][i] + around[1].values[k][i] * (sign * ceiling[i] - typical));
      variation[i] = larger(std::abs(theirs - gain[i]), variation[i]);
      highest[i] = larger(theirs, highest[i]);
    }
  for (Index i = 0; i < count; ++i)
    ceiling[i] += is_exact && highest[i] <= 0 ? smaller(-gain[i], factor * variation[i])
                                              : factor * variation[i];
}

} // namespace

Forcing::Forcing(const Problem& problem, Transport& transport)
    : problem_(&problem), mesh_(&transport.mesh()), storage_(&transport.storage()),
      balance_(&transport.balance()), coefficients_(&transport.coefficients())
{
  const Coefficients& coefficients = *coefficients_;
  const Expression& source = problem.source.expression;
  const bool has_recharge = coefficients.source.supply().has_recharge();
  has_source_ = !source.is(0) || has_recharge || problem.is_reactive();
  reaction_slopes_.resize(problem.is_reactive() ? mesh_->size() : 0);
  reacts_ = source.depends(on::state) || has_recharge;
  reacts_linearly_ = reacts_ && is_affine_in_state(source);
  has_uneven_source_ =
      has_recharge || (!source.is(0) && problem.wet_capacity) || source.depends(on::position) ||
      (!source.is(0) && (problem.storage ? problem.storage->formula : problem.capacity)
                            .expression.depends(on::position));
  // In round coordinates, a flux along the radius spreads out.
  has_uneven_flux_ = std::any_of(problem.flux.begin(), problem.flux.end(), [&](const Formula& f) {
    return f.expression.depends(on::position) ||
           (!f.expression.is(0) && problem.coordinates != Coordinates::cartesian);
  });
  may_diverge_ =
      !problem.flow && (problem.exchanges_fluid() ||
                        (problem.has_velocity() && !coefficients.velocity.stays_divergence_free()));
  for (const BoundaryPart& part : coefficients.boundary)
    boundary_data_.push_back({Encloser(part.clause().data.expression), {}});
  for (const Well& well : problem.wells)
    well_data_.push_back({Encloser(well.rate.expression), Encloser(well.value.expression),
                          Encloser(well.load.expression)});
}

/// Enclosures, as a peak of the data may lie between any samples.
void Forcing::enclose(const BoundaryPart& part, const Range& times, const Vector& values,
                      Data& data)
{
  const Expression& expression = part.clause().data.expression;
  if (!expression.depends(on::position | on::time) ||
      (!data.ranges.empty() && !expression.depends(on::time | on::state)))
    return;
  data.ranges.resize(part.faces().size());
  for (Index k = 0; k < size_of(data.ranges); ++k) {
    if (k > 0 && !expression.depends(on::position | on::state)) {
      data.ranges[k] = data.ranges[0];
      continue;
    }
    const double u = values[part.faces()[k].cell];
    Cuboid cuboid = expression.depends(on::position) ? cuboid_around(part.regions(), k, u, 0)
                                                     : cuboid_around(Point{}, {}, u, 0);
    cuboid[variable::t] = times;
    data.ranges[k] = data.encloser(cuboid).values;
  }
}

void Forcing::add_inlets(const BoundaryPart& part, const Data& data, const Moment& end,
                         const double duration, const double* velocity, const Vector& values)
{
  const BoundaryClause& clause = part.clause();
  const bool conducts = clause.rule.conducts && part.law().has_diffusion();
  for (const Run& run : part.regions().runs) {
    BoundaryPart::Contact c(end, run);
    part.gather({end, velocity, values}, run, c);
    part.convect(c);
    Block own_slope;
    Block data_slope;
    // A constant state needs its own flux to stay as it is.
    const double blocked = clause.rule.convects ? 0 : 1;
    if (!clause.carries_value()) {
      part.law().convection_slope(c.faces, c.inside.data(), own_slope.data());
      part.data_slope().mean(end, run, c.inside.data(), data_slope.data());
    }
    for (Index i = 0; i < run.count; ++i) {
      const BoundaryFace& face = part.faces()[run.first + i];
      if (!face.is_owned)
        continue;
      const double last = clause.carries_value() ? c.outside[i] : c.given[i];
      const Range given = data.ranges.empty() ? Range{last, last} : data.ranges[run.first + i];
      if (clause.carries_value() && (conducts || c.entering[i] > 0))
        entering_values_.emplace_back(face.cell, given);
      const double needed = blocked * c.own_flux[i];
      if (clause.carries_value() || given == Range{needed, needed})
        continue;
      const double weight = duration * balance_->inverse_capacity(face.cell) *
                            mesh_->area(mesh_->first_face(part.place().family) + face.slot) /
                            mesh_->volume(face.cell);
      inlets_.push_back({face.cell,
                         c.inside[i],
                         {weight * (given.lower - needed), weight * (given.upper - needed)},
                         weight * (blocked * part.place().way * own_slope[i] - data_slope[i])});
    }
  }
}

void Forcing::add_wells(const Range& times, const Vector& values)
{
  Cuboid cuboid = cuboid_around(Point{}, {}, 0, 0);
  cuboid[variable::t] = times;
  const Supply& supply = coefficients_->source.supply();
  for (const double t : {times.lower, times.upper}) {
    const Vector& brought = coefficients_->source.wells().tap_values(t);
    for (Index k = 0; k < size_of(brought); ++k)
      if (const Tap& tap = supply.taps()[k];
          tap.entry >= 0 && tap.share * supply.rate(tap.well, t) > 0)
        entering_values_.emplace_back(tap.cell, Range{brought[k], brought[k]});
  }
  for (const Tap& tap : supply.taps()) {
    if (tap.entry >= 0)
      continue;
    const auto& [rate, value, load] = well_data_[tap.well];
    if (rate(cuboid).values.upper > 0)
      entering_values_.emplace_back(tap.cell, value(cuboid).values);
    const Range loads = load(cuboid).values;
    const double weight =
        times.width() * tap.share / tap.volume * balance_->inverse_capacity(tap.cell);
    inlets_.push_back(
        {tap.cell, values[tap.cell], {weight * loads.lower, weight * loads.upper}, 0});
  }
}

void Forcing::find_inlets(const Step& step, const Ranges& ranges, const Vector& values)
{
  entering_values_.clear();
  inlets_.clear();
  const Range times{step.time(0), step.time(1)};
  const FaceVelocities& velocity = coefficients_->velocity.at(times.upper);
  for (Index k = 0; k < size_of(boundary_data_); ++k)
    if (const BoundaryPart& part = coefficients_->boundary[k];
        part.clause().rule.data != BoundaryRule::Data::none || part.clause().fixes_total_flux()) {
      enclose(part, times, values, boundary_data_[k]);
      add_inlets(part, boundary_data_[k], {times.upper, ranges}, step.size,
                 &velocity[mesh_->first_face(part.place().family)], values);
    }
  add_wells(times, values);
}

void Forcing::let_in(Envelope& envelope) const
{
  for (const auto& [cell, range] : entering_values_)
    envelope.include(cell, range);
  for (const Inlet& inlet : inlets_)
    for (const int side : {0, 1}) {
      double& ceiling = envelope.ceilings[side][inlet.cell];
      const double damping = std::isfinite(inlet.damping) ? inlet.damping : 0;
      const double gain = (side == 0 ? -inlet.gain.lower : inlet.gain.upper) -
                          damping * (ceiling - outwards[side] * inlet.u);
      // A damped gain ends where it vanishes.
      if (gain > 0)
        ceiling += gain / larger(damping, 1 / generosity);
    }
}

/// Per volume: the source at the states `u`, and what the recharge does to them.
void Forcing::find_source_rates(const Moment& now, const Run& run, const double* u,
                                double* rates) const
{
  coefficients_->source.formula().mean(now, run, u, rates);
  coefficients_->source.wells().add_dilution(now.t, run, u, rates);
}

/// The step's source without the wells' part, as a change of each cell's content.
void Forcing::find_source_gains(const Attempt& attempt, Vector& gains) const
{
  const Vector& source = attempt.transfer.source;
  const std::vector<Tap>& taps = coefficients_->source.supply().taps();
  std::copy_n(source.begin(), mesh_->size(), gains.begin());
  for (Index k = 0; k < size_of(taps); ++k)
    gains[taps[k].cell] -= attempt.transfer.tapped[k];
  add_scaled(size_of(attempt.transfer.released), -1, attempt.transfer.released.data(),
             gains.data());
  for (const Run& run : mesh_->cells())
    balance_->per_capacity(run, &gains[run.first]);
}

/// The step times the reactions' slope. It fades where they are stiff, as the other species then
/// restore what the quantity's own slope would take.
double Forcing::reaction_damping(const Step& step, const Index cell) const
{
  const double z = step.size * reaction_slopes_[cell];
  return z / (1 + z * z);
}

void Forcing::find_reaction_peaks(const Attempt& attempt, Vector& scratch)
{
  made_.resize(mesh_->size());
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i)
      made_[i] = attempt.transfer.reacted[i] * balance_->inverse_capacity(i) -
                 reaction_damping(attempt.step, i) * 0.5 * (attempt.before[i] + attempt.after[i]);
  for (Vector& peaks : peaks_.ceilings)
    peaks.assign(mesh_->size(), infinity);
  fit_around(*mesh_, made_, peaks_, scratch);
  for (const int side : {0, 1})
    add_scaled(mesh_->size(), -outwards[side], made_.data(), peaks_.ceilings[side].data());
}

/// A ceiling gains what its cell does, plus what the source differs by between the two. So it
/// follows a plateau exactly.
void Forcing::push_by_source(const Attempt& attempt, const Run& run, const Vector& gains,
                             Envelope& envelope) const
{
  const double t = attempt.step.time(0.5);
  std::array<Block, 7> work;
  auto& [gain, middle, own_rate, y, half_way, u, rate] = work;
  const auto find_gains = [&](const Block& contents, Block& states, Block& result) {
    states = contents;
    clamp(run.count, attempt.ranges.bounds, states.data());
    storage_->find_values(attempt.ranges, run, states.data());
    find_source_rates({t, attempt.ranges}, run, states.data(), result.data());
    assign_scaled(run.count, attempt.step.size, result.data(), result.data());
    balance_->per_capacity(run, result.data());
  };
  std::copy_n(&gains[run.first], run.count, gain.data());
  const bool is_reactive = problem_->is_reactive();
  for (Index i = 0; i < run.count && (reacts_ || is_reactive); ++i)
    middle[i] = 0.5 * (attempt.before[run.first + i] + attempt.after[run.first + i]);
  if (reacts_)
    find_gains(middle, u, own_rate);
  Block damping;
  for (Index i = 0; i < run.count && is_reactive; ++i)
    damping[i] = reaction_damping(attempt.step, run.first + i);
  // The recharge's fluid flows on at the cell's own u, which changes nothing. That is known only
  // half way through the step, and differs from its mean by a part of the gain.
  Block doubt{};
  if (const Supply& supply = coefficients_->source.supply(); supply.has_recharge())
    for (Index k = 0, i = run.first; k < run.count; ++k, ++i) {
      const double exchanged =
          attempt.step.size * supply.recharge_at(t)[i] * balance_->inverse_capacity(i);
      gain[k] -= exchanged * u[k];
      doubt[k] = 0.5 * std::abs(exchanged * gain[k]);
    }

  for (const int side : {0, 1}) {
    const double sign = outwards[side];
    double* ceiling = &envelope.ceilings[side][run.first];
    // Beyond the ceiling, which may lie on a jump of the storage.
    const double margin = storage_->is_linear() ? 0 : envelope.margin;
    for (Index i = 0; i < run.count; ++i)
      y[i] = sign * (ceiling[i] + margin);
    storage_->find_contents(attempt.ranges, run, y.data());
    add(run.count, y.data(), 0.5, gain.data(), half_way.data());
    add_scaled(run.count, 1, gain.data(), y.data());
    add_scaled(run.count, sign, doubt.data(), y.data());
    rate.fill(0);
    if (reacts_) {
      find_gains(half_way, u, rate);
      add_scaled(run.count, -1, own_rate.data(), rate.data());
    }
    if (reacts_ || is_reactive) {
      Block& gap = half_way;
      add_scaled(run.count, -1, middle.data(), gap.data());
      if (is_reactive) {
        subtract_product(run.count, -1, damping.data(), gap.data(), rate.data());
        add_scaled(run.count, sign, &peaks_.ceilings[side][run.first], y.data());
      }
      follow_gaps(run.count, sign, gap.data(), rate.data(), y.data());
    }
    storage_->find_values(attempt.ranges, run, y.data());
    for (Index i = 0; i < run.count; ++i)
      ceiling[i] = sign * y[i] < infinity ? sign * y[i] - margin : infinity;
  }
}

/// The source differs within a cell, and along the way that the step carries u. That is known at
/// any ceiling if the source is linear in u, and is otherwise taken at a typical state.
void Forcing::add_source_variation(const Attempt& attempt, Envelope& envelope, Vector& gains)
{
  const double typical = attempt.ranges.bounds.clamp(attempt.ranges.typical());
  const auto find_gains = [&](const double u, Vector& result) {
    Block state;
    state.fill(u);
    for (const Run& run : mesh_->cells()) {
      find_source_rates({attempt.step.time(0.5), attempt.ranges}, run, state.data(),
                        &result[run.first]);
      assign_scaled(run.count, attempt.step.size, &result[run.first], &result[run.first]);
      balance_->per_capacity(run, &result[run.first]);
    }
  };
  if (reacts_)
    find_gains(typical, gains);
  mesh_->update_rim(gains);
  slopes_.resize(mesh_->size());
  if (reacts_linearly_) {
    find_gains(typical + attempt.ranges.scale(), slopes_);
    mesh_->update_rim(slopes_);
    for (Index i = 0; i < mesh_->size(); ++i)
      slopes_[i] = (slopes_[i] - gains[i]) / attempt.ranges.scale();
  }
  std::array<Neighbours, 2> around;
  for (const Run& run : mesh_->cells()) {
    mesh_->find_neighbours(run, gains, around[0]);
    mesh_->find_neighbours(run, slopes_, around[1]);
    for (const int side : {0, 1})
      add_variation(run.count, outwards[side], attempt.rings, typical, !reacts_ || reacts_linearly_,
                    {&gains[run.first], &slopes_[run.first]}, around,
                    &envelope.ceilings[side][run.first]);
  }
}

void Forcing::push_by_divergence(const Attempt& attempt, Envelope& envelope)
{
  const double t = attempt.step.time(0.5);
  const FaceVelocities& velocity = coefficients_->velocity.at(t);
  const Vector fluid =
      problem_->exchanges_fluid() ? coefficients_->source.supply().fluid(t) : Vector();
  const Block still{};
  std::array<Block, 2> scratch;
  for (int family = 0; family < mesh_->families() && has_uneven_flux_; ++family)
    for (const Run& run : mesh_->faces(family)) {
      const Sides cells = mesh_->across(family, run, attempt.values, scratch);
      for (const int side : {0, 1}) {
        own_fluxes_[side].resize(mesh_->face_count());
        coefficients_->laws[family].convection(
            {{t, attempt.ranges}, run, still.data()}, side == 0 ? cells.lower : cells.upper,
            &own_fluxes_[side][mesh_->first_face(family) + run.first]);
      }
    }
  for (const Run& run : mesh_->cells()) {
    Block weight;
    Block compression{};
    Block gain{};
    weight.fill(generosity * attempt.step.size);
    balance_->per_capacity(run, weight.data());
    if (may_diverge_)
      mesh_->gain(run, velocity, fluid.empty() ? nullptr : &fluid[run.first], weight.data(),
                  compression.data());
    for (Index i = 0; i < run.count && has_uneven_flux_; ++i)
      for (const Side& side : mesh_->sides(run.first + i))
        gain[i] += weight[i] * side.inward * own_fluxes_[side.inward > 0 ? 1 : 0][side.face];
    for (const int side : {0, 1})
      for (Index k = 0, i = run.first; k < run.count; ++k, ++i) {
        double& ceiling = envelope.ceilings[side][i];
        ceiling += larger(compression[k] * ceiling + outwards[side] * gain[k], 0);
      }
  }
}

void Forcing::push(const Attempt& attempt, Envelope& envelope, Vector& scratch)
{
  if (may_diverge_ || has_uneven_flux_)
    push_by_divergence(attempt, envelope);
  if (!has_source_)
    return;
  if (problem_->is_reactive())
    find_reaction_peaks(attempt, scratch);
  find_source_gains(attempt, scratch);
  for (const Run& run : mesh_->cells())
    push_by_source(attempt, run, scratch, envelope);
  if (has_uneven_source_)
    add_source_variation(attempt, envelope, scratch);
}

} // namespace weir
