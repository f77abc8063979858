#include "weir/space/source/sink_guard.h"

#include "weir/base/simd.h"

#include <boost/math/tools/toms748_solve.hpp>

namespace weir {

SinkGuard::SinkGuard(Transport& transport)
    : transport_(&transport), storage_(&transport.storage()),
      source_(&transport.coefficients().source), balance_(&transport.balance())
{
}

void SinkGuard::map_zones(const Ranges& ranges)
{
  plain_zones_ = zones_;
  zone_ends_.resize(zones_.size());
  const Runs& cells = balance_->mesh().cells();
  for (Index k = 0; k < size_of(zones_); ++k) {
    auto& [lower, upper] = zone_ends_[k];
    lower.assign(balance_->mesh().size(), zones_[k].lower);
    upper.assign(lower.size(), zones_[k].upper);
    for (const Run& run : cells)
      for (Vector* ends : {&lower, &upper})
        storage_->find_contents(ranges, run, &(*ends)[run.first]);
    // A jump needs a side for each of its values.
    for (Index i = 0; i < size_of(lower); ++i)
      upper[i] = larger(upper[i], lower[i] + 4 * epsilon * std::abs(lower[i]));
    valid_.include(Range{range_of(cells, lower).lower, range_of(cells, upper).upper});
  }
}

void SinkGuard::enter(const Index cell)
{
  for (Index k = 0; k < size_of(zone_ends_); ++k)
    zones_[k] = {zone_ends_[k][0][cell], zone_ends_[k][1][cell]};
}

Range SinkGuard::calm_around(const double u) const
{
  Range calm = Range::everything();
  for (const Range& zone : zones_) {
    if (zone.contains(u))
      return {u, u};
    if (u < zone.lower)
      return {calm.lower, zone.lower};
    calm.lower = zone.upper;
  }
  return calm;
}

void SinkGuard::begin(const Step& step, const Ranges& ranges, const Vector& u,
                      const bool is_implicit)
{
  step_ = step;
  errors_ = {};
  zones_ = source_->steep_zones(ranges, step);
  retention_.resize(zones_.empty() ? 0 : u.size(), 1);
  if (zones_.empty())
    return;

  const Mesh& mesh = balance_->mesh();
  valid_ = ranges.bounds;
  if (!storage_->is_linear())
    map_zones(ranges);
  else
    valid_.include(Range{zones_[0].lower, zones_.back().upper});
  start_ = u;
  mesh.update_rim(start_);
  stiffness_ = is_implicit ? transport_->rates({step.time(1), ranges}, start_).total : 0;
  is_stiff_ = step.size * stiffness_ > 4; // beyond the reach of explicit methods
  is_near_.resize(u.size());
  is_changed_.resize(u.size());
  for (const Run& run : mesh.cells())
    for (Index i = run.first; i < run.end(); ++i) {
      double spread = 0;
      for (const Side& side : mesh.sides(i))
        spread += mesh.is_active(side.neighbour) ? std::abs(start_[side.neighbour] - u[i]) : 0;
      enter(i);
      const Range calm = calm_around(u[i]);
      is_near_[i] = calm.lower < u[i] - spread && u[i] + spread < calm.upper ? 0 : 1;
    }
}

double SinkGuard::source_at(const Moment& now, const Index cell, double u) const
{
  u = valid_.clamp(u);
  double source = 0;
  evaluate_on(source_->formula(), now, {cell, 1, {}}, &u, &source);
  return source;
}

/// The round-off of a storage must not take a state to the other side of a zone.
void SinkGuard::evaluate_on(const RegionFormula& formula, const Moment& now, const Run& run,
                            const double* states, double* result) const
{
  if (storage_->is_linear()) {
    formula.mean(now, run, states, result);
    return;
  }
  Block u;
  std::copy_n(states, run.count, u.data());
  storage_->find_values(now.ranges, run, u.data());
  for (Index zone = 0; zone < size_of(zone_ends_); ++zone)
    for (Index k = 0, i = run.first; k < run.count; ++k, ++i) {
      const Range ends{zone_ends_[zone][0][i], zone_ends_[zone][1][i]};
      const Range& plain = plain_zones_[zone];
      u[k] = states[k] <= ends.lower   ? smaller(u[k], plain.lower)
             : states[k] >= ends.upper ? larger(u[k], plain.upper)
                                       : plain.clamp(u[k]);
    }
  formula.mean(now, run, u.data(), result);
}

/// A storage with a root stretches the round-off in u to its root in the content. One that jumps
/// there too makes a true zone of it.
bool SinkGuard::is_jump(const Range& zone) const
{
  const Range& plain = storage_->is_linear() ? zone : plain_zones_[&zone - zones_.data()];
  const Range& anchors = storage_->anchors().states;
  return source_->steep_states().is_sliver(plain) &&
         (storage_->is_linear() || zone.width() <= 1e-5 * anchors.width());
}

double SinkGuard::rest_at(const Range& bounds, const Range& zone, const double way) const
{
  if (!is_jump(zone))
    return way > 0 ? zone.upper : zone.lower;
  return zone.contains(0) ? 0 : bounds.clamp(zone.middle());
}

/// The first root of z = w + reach * source(z) on the way from `from`. At a jump, a change of sign
/// counts as a root.
SinkGuard::Landing SinkGuard::land(const Moment& now, const Index cell, const double from,
                                   const double w, const double reach,
                                   const double first_source) const
{
  const double push = w + reach * first_source - from;
  const double way = push > 0 ? 1 : -1;
  // Negative until z is past the root.
  const auto overshoot = [&](const double z) {
    return way * (z - w - reach * source_at(now, cell, z));
  };
  struct End
  {
    double z;
    double overshoot;
  };
  const auto at = [&](const double z) { return End{z, overshoot(z)}; };
  const double rounding = epsilon * std::max(std::abs(from), 1e-3 * now.ranges.scale());
  End near{from, -way * push};
  End far = push == 0 ? near : at(from + push + way * rounding);
  // A source that grows on the way carries the cell further.
  for (int k = 1; far.overshoot < 0 && k < 12; ++k)
    far = at(far.z - way * std::ldexp(far.overshoot, k));
  if (!(far.overshoot >= 0 && far.overshoot < infinity))
    return {not_a_number, 1, 0};

  End entry = near; // where the smooth part of the way begins
  for (Index k = 0; k < size_of(zones_); ++k) {
    const Range& zone = zones_[way > 0 ? k : size_of(zones_) - 1 - k];
    const bool is_sliver = is_jump(zone);
    for (const double edge : {way > 0 ? zone.lower : zone.upper, way > 0 ? zone.upper : zone.lower})
      if (way * near.z < way * edge && way * edge < way * far.z) {
        const End probe = at(edge);
        (probe.overshoot < 0 ? near : far) = probe;
        entry = is_sliver ? near : entry;
      }
    if (is_sliver && zone.contains(near.z) && zone.contains(far.z))
      return {rest_at(now.ranges.bounds, zone, way), 0, 0};
  }

  double z = far.z;
  if (far.overshoot > 0) {
    const End& low = way > 0 ? near : far;
    const End& high = way > 0 ? far : near;
    std::uintmax_t evaluations = 200;
    const auto [a, b] = boost::math::tools::toms748_solve(
        overshoot, low.z, high.z, low.overshoot, high.overshoot,
        [&](const double x, const double y) {
          return std::abs(y - x) <= rounding + 2 * epsilon * std::abs(x);
        },
        evaluations);
    z = way > 0 ? a : b;
  }
  // The slope is that of a sink which has just run out, or none at all at a jump.
  double slope = 0;
  if (valid_.contains(z))
    evaluate_on(source_->slope_formula(), now, {cell, 1, {}}, &z, &slope);
  const bool rests = !std::isfinite(slope) ||
                     (push != 0 && -overshoot(z) > 1e-6 * std::abs(push) + 1e3 * rounding);
  // Round-off around a resting state is no reason to solve for the cell.
  const bool is_round_off = std::abs(z - from) < 1e-10 * now.ranges.scale() && first_source == 0;
  const double retention = rests || is_round_off ? 0 : 1 / (1 + reach * larger(-slope, 0));
  // Half the change in the source along the way, as far as the cell does not forget it.
  return {z, retention, 0.5 * square(retention) * std::abs(z - entry.z + way * entry.overshoot)};
}

/// For a cell whose rate takes it to the `edge` of a zone within the step.
SinkGuard::Landing SinkGuard::cross(const Moment& now, const Index cell, const double duration,
                                    const double edge, const double transport, const double source,
                                    const double per_capacity) const
{
  const double start = start_[cell];
  const double rate = transport + source * per_capacity;
  const double way = rate > 0 ? 1 : -1;
  const double before = std::min((edge - start) / rate, duration);
  const double left = duration - before;
  if (left == 0)
    return {edge, 1, 0};
  Landing landing = land(now, cell, edge, edge + left * transport, left * per_capacity,
                         source_at(now, cell, edge));
  // More transport also gets the cell there sooner.
  landing.retention *=
      std::clamp((left + before * (landing.state - edge) / (left * rate)) / duration, 0.0, 1.0);

  // A sink that runs out there takes no more than transport leaves to it over the whole step.
  const Range& zone =
      *std::find_if(zones_.begin(), zones_.end(), [&](const Range& z) { return z.contains(edge); });
  const double rest = rest_at(now.ranges.bounds, zone, way);
  if (!(way * landing.state > way * rest && way * source > 0))
    return landing;
  const double beyond = source_at(now, cell, landing.state);
  if (way * beyond > 0)
    return landing;
  const double end = start + duration * (transport + beyond * per_capacity);
  return way * end > way * rest ? Landing{end, 1, 0} : Landing{rest, 0, 0};
}

void SinkGuard::guard(const Stage& stage, const Run& run, const Vector& u, Fluxes& fluxes)
{
  const auto& [now, factor, known] = stage;
  // The rate at an iterate of a stiff equation says little about the solution's. So transport is
  // taken to resist the cell's move away from the iterate, which changes nothing at the solution.
  const double resistance = known != nullptr ? stiffness_ : 0;
  const double yield = 1 / (1 + resistance * factor);

  const bool solves_rows = is_stiff_ && known != nullptr;
  const Vector& origin = solves_rows ? *known : start_;
  const Vector& from = solves_rows ? u : start_;
  const double duration = solves_rows ? factor : is_stiff_ ? 1 / stiffness_ : step_.size;

  double* source = &fluxes.source[run.first];
  std::array<Block, 3> work;
  auto& [transport, calm_state, calm_source] = work;
  balance_->change(run, fluxes, transport.data());
  // The wells count as transport.
  if (!from_wells_.source.empty())
    add_scaled(run.count, -1, &from_wells_.source[run.first], source);
  for (Index k = 0, i = run.first; k < run.count; ++k, ++i) {
    transport[k] -= source[k] * balance_->inverse_capacity(i);
    transport[k] =
        yield * (transport[k] + (known != nullptr ? resistance * (u[i] - (*known)[i]) : 0));
    enter(i);
    calm_state[k] = valid_.clamp(calm_around(from[i]).clamp(u[i]));
  }
  evaluate_on(source_->formula(), now, run, calm_state.data(), calm_source.data());

  for (Index k = 0, i = run.first; k < run.count; ++k, ++i) {
    const double per_capacity = yield * balance_->inverse_capacity(i);
    enter(i);
    const Range calm = calm_around(from[i]);
    is_changed_[i] = calm_state[k] != u[i] ? 1 : 0;
    if (is_near_[i] != 0 || is_changed_[i] != 0 || calm.width() == 0)
      source[k] = calm_source[k];
    retention_[i] = 1;
    const double end = origin[i] + duration * (transport[k] + source[k] * per_capacity);
    if ((calm.width() > 0 && calm.contains(end)) || !std::isfinite(end))
      continue;

    const Landing landing =
        calm.width() > 0 && !solves_rows
            ? cross(now, i, duration, calm.clamp(end), transport[k], source[k], per_capacity)
            : land(now, i, from[i], origin[i] + duration * transport[k], duration * per_capacity,
                   calm_source[k]);
    source[k] = ((landing.state - origin[i]) / duration - transport[k]) / per_capacity;
    retention_[i] = landing.retention;
    is_changed_[i] = 1;
    if (landing.retention == 0)
      absorbed_ = larger(absorbed_, factor * std::abs(source[k]) * balance_->inverse_capacity(i));
    if (!is_stiff_)
      errors_ = {larger(errors_.largest, landing.error),
                 errors_.sum + balance_->mesh().multiplicity(i) * landing.error};
  }
  if (!from_wells_.source.empty())
    add_scaled(run.count, 1, &from_wells_.source[run.first], source);
}

void SinkGuard::apply(const Stage& stage, Vector& u, Fluxes& fluxes)
{
  errors_ = {};
  absorbed_ = 0;
  if (zones_.empty() || step_.size <= 0)
    return;
  if (!source_->supply().is_empty()) {
    from_wells_.source.assign(fluxes.source.size(), 0);
    from_wells_.tapped = from_wells_.overdrawn = fluxes.tapped;
    source_->wells().add_source(stage.now, storage_->values(stage.now.ranges, u), from_wells_);
  }
  for (const Run& run : balance_->mesh().cells())
    guard(stage, run, u, fluxes);
}

void SinkGuard::amend(const Stage& stage, Linearisation& jacobian) const
{
  jacobian.retention = retention_;
  for (Index i = 0; i < size_of(retention_); ++i)
    if (is_changed_[i] != 0)
      jacobian.source[i] = stage.known != nullptr
                               ? (retention_[i] - 1) * stiffness_ / balance_->inverse_capacity(i)
                               : 0;
}

} // namespace weir
