#include "weir/space/source/guarded_flux.h"

#include "weir/base/simd.h"

#include <boost/math/tools/toms748_solve.hpp>

namespace weir {

GuardedFlux::GuardedFlux(FluxFunction& fluxes, LowOrderFlux& low_order, const States& states)
    : fluxes_(&fluxes), low_order_(&low_order), source_(&low_order.source()),
      balance_(&low_order.balance()), states_(&states)
{
}

void GuardedFlux::map_zones()
{
  plain_zones_ = zones_;
  zone_ends_.resize(zones_.size());
  const Runs& cells = balance_->mesh().cells();
  for (Index k = 0; k < size_of(zones_); ++k) {
    auto& [lower, upper] = zone_ends_[k];
    low_order_->storage()->find_contents(zones_[k].lower, lower);
    low_order_->storage()->find_contents(zones_[k].upper, upper);
    // A jump needs a side for each of its values.
    for (Index i = 0; i < size_of(lower); ++i)
      upper[i] = larger(upper[i], lower[i] + 4 * epsilon * std::abs(lower[i]));
    valid_.include(Range{range_of(cells, lower).lower, range_of(cells, upper).upper});
  }
}

void GuardedFlux::enter(const Index cell)
{
  for (Index k = 0; k < size_of(zone_ends_); ++k)
    zones_[k] = {zone_ends_[k][0][cell], zone_ends_[k][1][cell]};
}

Range GuardedFlux::calm_around(const double u) const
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

void GuardedFlux::begin(const Step& step, const Vector& u, const bool is_implicit)
{
  step_ = step;

  known_ = nullptr;
  errors_ = {};
  zones_ = source_->steep_zones({step.time(0), step.time(1)}, step.size);
  if (zones_.empty())
    return;
  const Mesh& mesh = balance_->mesh();
  valid_ = states_->bounds;
  if (low_order_->storage() != nullptr)
    map_zones();
  else
    valid_.include(Range{zones_[0].lower, zones_.back().upper});
  start_ = u;
  mesh.update_rim(start_);
  stiffness_ = is_implicit ? low_order_->rates(step.time(1), start_).total : 0;
  is_stiff_ = step.size * stiffness_ > 4; // beyond the reach of explicit methods
  freedom_.resize(u.size(), 1);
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

void GuardedFlux::prepare(const Vector* known, const double factor)
{
  known_ = known;
  factor_ = factor;
}

double GuardedFlux::source_at(const double t, const Index cell, double u) const
{
  u = valid_.clamp(u);
  double source = 0;
  evaluate_on(source_->formula(), t, {cell, 1, {}}, &u, &source);
  return source;
}

/// The round-off of a storage must not take a state to the other side of a zone.
void GuardedFlux::evaluate_on(const RegionFormula& formula, const double t, const Run& run,
                              const double* states, double* result) const
{
  if (low_order_->storage() == nullptr) {
    formula.mean(t, run, states, result);
    return;
  }
  Block u;
  low_order_->storage()->invert(run, states, u.data());
  for (Index zone = 0; zone < size_of(zone_ends_); ++zone)
    for (Index k = 0, i = run.first; k < run.count; ++k, ++i) {
      const Range ends{zone_ends_[zone][0][i], zone_ends_[zone][1][i]};
      const Range& plain = plain_zones_[zone];
      u[k] = states[k] <= ends.lower   ? smaller(u[k], plain.lower)
             : states[k] >= ends.upper ? larger(u[k], plain.upper)
                                       : plain.clamp(u[k]);
    }
  formula.mean(t, run, u.data(), result);
}

double GuardedFlux::rest_at(const Range& zone, const double way) const
{
  if (!source_->steep_states().is_sliver(zone))
    return way > 0 ? zone.upper : zone.lower;
  return zone.contains(0) ? 0 : states_->bounds.clamp(zone.middle());
}

/// The first root of z = w + reach * source(z) on the way from `from`. At a jump, a change of sign
/// counts as a root.
GuardedFlux::Landing GuardedFlux::land(const double t, const Index cell, const double from,
                                       const double w, const double reach,
                                       const double first_source) const
{
  const double push = w + reach * first_source - from;
  const double way = push > 0 ? 1 : -1;
  // Negative until z is past the root.
  const auto overshoot = [&](const double z) {
    return way * (z - w - reach * source_at(t, cell, z));
  };
  struct End
  {
    double z;
    double overshoot;
  };
  const auto at = [&](const double z) { return End{z, overshoot(z)}; };
  const double rounding = epsilon * std::max(std::abs(from), 1e-3 * states_->scale());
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
    const bool is_sliver = source_->steep_states().is_sliver(zone);
    for (const double edge : {way > 0 ? zone.lower : zone.upper, way > 0 ? zone.upper : zone.lower})
      if (way * near.z < way * edge && way * edge < way * far.z) {
        const End probe = at(edge);
        (probe.overshoot < 0 ? near : far) = probe;
        entry = is_sliver ? near : entry;
      }
    if (is_sliver && zone.contains(near.z) && zone.contains(far.z))
      return {rest_at(zone, way), 0, 0};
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
    evaluate_on(source_->slope_formula(), t, {cell, 1, {}}, &z, &slope);
  const bool rests = !std::isfinite(slope) ||
                     (push != 0 && -overshoot(z) > 1e-6 * std::abs(push) + 1e3 * rounding);
  // Round-off around a resting state is no reason to solve for the cell.
  const bool is_dust = std::abs(z - from) < 1e-10 * states_->scale() && first_source == 0;
  const double freedom = rests || is_dust ? 0 : 1 / (1 + reach * larger(-slope, 0));
  // Half the change in the source along the way, as far as the cell does not forget it.
  return {z, freedom, 0.5 * square(freedom) * std::abs(z - entry.z + way * entry.overshoot)};
}

/// For a cell whose rate takes it to the `edge` of a zone within the step.
GuardedFlux::Landing GuardedFlux::cross(const double t, const Index cell, const double duration,
                                        const double edge, const double transport,
                                        const double source, const double per_capacity) const
{
  const double start = start_[cell];
  const double rate = transport + source * per_capacity;
  const double way = rate > 0 ? 1 : -1;
  const double before = std::min((edge - start) / rate, duration);
  const double left = duration - before;
  if (left == 0)
    return {edge, 1, 0};
  Landing landing =
      land(t, cell, edge, edge + left * transport, left * per_capacity, source_at(t, cell, edge));
  // More transport also gets the cell there sooner.
  landing.freedom *=
      std::clamp((left + before * (landing.state - edge) / (left * rate)) / duration, 0.0, 1.0);

  // A sink that runs out there takes no more than transport leaves to it over the whole step.
  const Range& zone =
      *std::find_if(zones_.begin(), zones_.end(), [&](const Range& z) { return z.contains(edge); });
  const double rest = rest_at(zone, way);
  if (!(way * landing.state > way * rest && way * source > 0))
    return landing;
  const double beyond = source_at(t, cell, landing.state);
  if (way * beyond > 0)
    return landing;
  const double end = start + duration * (transport + beyond * per_capacity);
  return way * end > way * rest ? Landing{end, 1, 0} : Landing{rest, 0, 0};
}

void GuardedFlux::guard(const double t, const Run& run, const Vector& u, Fluxes& fluxes)
{
  // The rate at an iterate of a stiff equation says little about the solution's. So transport is
  // taken to resist the cell's move away from the iterate, which changes nothing at the solution.
  const double resistance = known_ != nullptr ? stiffness_ : 0;
  const double yield = 1 / (1 + resistance * factor_);

  const bool solves_rows = is_stiff_ && known_ != nullptr;
  const Vector& origin = solves_rows ? *known_ : start_;
  const Vector& from = solves_rows ? u : start_;
  const double duration = solves_rows ? factor_ : is_stiff_ ? 1 / stiffness_ : step_.size;

  double* source = &fluxes.source[run.first];
  std::array<Block, 3> work;
  auto& [transport, calm_state, calm_source] = work;
  balance_->change(run, fluxes, transport.data());
  // The wells count as transport.
  if (!from_wells_.empty())
    add_scaled(run.count, -1, &from_wells_[run.first], source);
  for (Index k = 0, i = run.first; k < run.count; ++k, ++i) {
    transport[k] -= source[k] * balance_->inverse_capacity(i);
    transport[k] =
        yield * (transport[k] + (known_ != nullptr ? resistance * (u[i] - (*known_)[i]) : 0));
    enter(i);
    calm_state[k] = valid_.clamp(calm_around(from[i]).clamp(u[i]));
  }
  evaluate_on(source_->formula(), t, run, calm_state.data(), calm_source.data());

  for (Index k = 0, i = run.first; k < run.count; ++k, ++i) {
    const double per_capacity = yield * balance_->inverse_capacity(i);
    enter(i);
    const Range calm = calm_around(from[i]);
    is_changed_[i] = calm_state[k] != u[i] ? 1 : 0;
    if (is_near_[i] != 0 || is_changed_[i] != 0 || calm.width() == 0)
      source[k] = calm_source[k];
    freedom_[i] = 1;
    const double end = origin[i] + duration * (transport[k] + source[k] * per_capacity);
    if ((calm.width() > 0 && calm.contains(end)) || !std::isfinite(end))
      continue;

    const Landing landing =
        calm.width() > 0 && !solves_rows
            ? cross(t, i, duration, calm.clamp(end), transport[k], source[k], per_capacity)
            : land(t, i, from[i], origin[i] + duration * transport[k], duration * per_capacity,
                   calm_source[k]);
    source[k] = ((landing.state - origin[i]) / duration - transport[k]) / per_capacity;
    freedom_[i] = landing.freedom;
    is_changed_[i] = 1;
    if (!is_stiff_)
      errors_ = {larger(errors_.largest, landing.error),
                 errors_.sum + balance_->mesh().multiplicity(i) * landing.error};
  }
  if (!from_wells_.empty())
    add_scaled(run.count, 1, &from_wells_[run.first], source);
}

void GuardedFlux::evaluate(const double t, Vector& u, Fluxes& fluxes)
{
  fluxes_->evaluate(t, u, fluxes);
  errors_ = {};
  if (zones_.empty() || step_.size <= 0)
    return;
  if (!source_->wells().is_empty()) {
    from_wells_.assign(fluxes.source.size(), 0);
    source_->wells().add_source(
        t, low_order_->storage() != nullptr ? low_order_->storage()->states(u) : u, from_wells_);
  }
  for (const Run& run : balance_->mesh().cells())
    guard(t, run, u, fluxes);
}

void GuardedFlux::amend(Linearisation& jacobian) const
{
  jacobian.freedom.clear();
  if (zones_.empty())
    return;
  jacobian.freedom = freedom_;
  for (Index i = 0; i < size_of(is_changed_); ++i)
    if (is_changed_[i] != 0)
      jacobian.source[i] =
          known_ != nullptr ? (freedom_[i] - 1) * stiffness_ / balance_->inverse_capacity(i) : 0;
}

} // namespace weir
