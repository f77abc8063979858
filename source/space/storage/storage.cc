#include "weir/space/storage/storage.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

#include <fmt/format.h>

namespace weir {

namespace {

/// Where dy/du would fall below this, it is raised by as much. The mass is then that of the storage
/// to about this share.
constexpr double least_slope = 1e-6;

} // namespace

/// Newton's method for y(u) = wanted, within a bracket.
struct Storage::Search
{
  Range bracket;
  double miss_below; ///< At its lower end.
  bool is_done;

  /// Takes in the miss and the slope at `u`, and moves it on.
  void advance(const int iteration, const double miss, const double slope, const double resolution,
               double& u, double& response)
  {
    (miss < 0 ? bracket.lower : bracket.upper) = u;
    miss_below = miss < 0 ? miss : miss_below;
    const double sliver = resolution + 2 * epsilon * std::abs(u);
    if (bracket.width() <= 1.5 * sliver) {
      u = bracket.contains(0) ? 0 : bracket.upper;
      response = slope * sliver > 1e-3 * std::abs(miss) ? 1 / slope : 0;
      is_done = true;
      return;
    }
    // A cell that was within a jump mostly still is.
    double next =
        iteration == 0 && response == 0 ? u - std::copysign(sliver, miss) : u - miss / slope;
    // Towards an infinite slope at the lower end, a power of the distance fits better than a line.
    if (const double distance = u - bracket.lower; next <= bracket.lower && iteration < 6)
      next = bracket.lower + distance * std::pow(miss_below / (miss_below - miss),
                                                 (miss - miss_below) / (slope * distance));
    const bool is_inside = bracket.lower < next && next < bracket.upper;
    if (bracket.width() < infinity)
      u = is_inside && (iteration < 12 || iteration % 2 == 0) ? next : bracket.middle();
    else
      u = is_inside ? next : u - std::copysign(std::ldexp(resolution / epsilon, iteration), miss);
  }
};

Storage::Storage(const Problem& problem, Balance& balance, const Ranges& first)
    : is_linear_(!problem.has_nonlinear_storage), balance_(&balance), mesh_(&balance.mesh())
{
  if (problem.storage)
    law_.emplace(*mesh_, *problem.storage, first.seen);
  if (problem.wet_capacity)
    wetting_.emplace(balance, *problem.wet_capacity, is_linear_);
  if (is_linear_)
    return;
  amounts_below_ = last_contents_ = u_ = responses_ = mesh_->zeros();
  capacities_.assign(mesh_->size(), 1);
  outer_responses_.fill(capacities_);
}

void Storage::start(const Moment& now, const Formula& initial, Vector& y)
{
  if (is_linear_)
    return;
  const Ranges& ranges = now.ranges;
  set_anchors(ranges, wanted_anchors(ranges));
  const Vector amounts = law_->averages(ranges, initial, now.t, y);
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i)
      y[i] = ranges.bounds.clamp((1 - tilt_) * (anchors_.states.lower +
                                                (amounts[i] - amounts_below_[i]) / capacities_[i]) +
                                 tilt_ * y[i]);
}

Storage::Anchors Storage::wanted_anchors(const Ranges& ranges)
{
  Anchors wanted{ranges.admissible(), ranges.bounds};
  // A uniform state has no secant yet.
  if (wanted.states.width() <=
      std::max(1e-11 * wanted.states.magnitude(), 1e-3 * ranges.least_scale)) {
    if (wanted.bounds.upper == infinity || wanted.bounds.lower > -infinity)
      wanted.states.upper += 1e-3 * ranges.scale();
    else
      wanted.states.lower -= 1e-3 * ranges.scale();
  }
  return wanted;
}

void Storage::set_anchors(const Ranges& ranges, const Anchors& anchors)
{
  if (is_linear_)
    return;
  anchors_ = anchors;
  forget();
  const Range& ends = anchors.states;
  const bool may_vary = anchors.bounds.width() > 0;
  if (may_vary)
    law_->check(ranges, ends);
  double flattest = infinity;
  Block u;
  Block values;
  parallel::together([&] {
    for (const Run& run : mesh_->cells()) {
      u.fill(ends.lower);
      law_->amount(ranges, run, u.data(), &amounts_below_[run.first]);
      u.fill(ends.upper);
      law_->amount(ranges, run, u.data(), values.data());
      for (Index k = 0, i = run.first; k < run.count; ++k, ++i) {
        capacities_[i] = may_vary ? (values[k] - amounts_below_[i]) / ends.width() : 1;
        if (!(capacities_[i] > 0))
          throw input_error(law_->origin(),
                            fmt::format("the stored amount must rise with u, but is the same from "
                                        "u = {:.6g} to {:.6g} near {}.",
                                        ends.lower, ends.upper,
                                        describe(mesh_->centre(i), mesh_->dimension())));
      }
      // A little beyond the anchors too, where no bound is in the way.
      for (int sample = -1; sample <= 17; ++sample) {
        const Range inside{ends.lower + 1e-14 * ends.magnitude(),
                           ends.upper - 1e-14 * ends.magnitude()};
        const double state = ends.lower + sample / 16.0 * ends.width();
        u.fill(sample % 16 == 0 || !anchors.bounds.contains(state) ? inside.clamp(state) : state);
        law_->slope().mean({0, ranges}, run, u.data(), values.data());
        for (Index k = 0, i = run.first; k < run.count; ++k, ++i) {
          const double slope = values[k] / capacities_[i];
          flattest = smaller(slope, flattest);
          if (sample % 16 == 0)
            outer_responses_[sample / 16][i] = larger(1 / (slope + least_slope), 1);
        }
      }
    }
  });
  flattest = parallel::min(flattest);
  tilt_ = flattest < least_slope ? least_slope : 0;
  is_nearly_flat_ = flattest < 0.01;
  magnitude_ = 0;
  for (Index i = 0; i < size_of(capacities_); ++i)
    magnitude_ = std::max(magnitude_, std::abs(amounts_below_[i]) / capacities_[i]);
  magnitude_ = parallel::max(magnitude_) + ends.magnitude();
  balance_->set_capacities(capacities_);
}

void Storage::set_water(const Ranges& ranges, const Vector& water, Vector* y)
{
  const Vector before = wetting_->base();
  const Vector& after = wetting_->set_base(water);
  if (is_linear_)
    return balance_->set_capacities(after);
  const Vector secants = capacities_;
  set_anchors(ranges, anchors_);
  const double a = anchors_.states.lower;
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end() && y != nullptr; ++i)
      (*y)[i] = ranges.bounds.clamp(
          a + (secants[i] * ((*y)[i] - a) + (after[i] - before[i]) * (wetting_->start()[i] - a)) /
                  capacities_[i]);
}

bool Storage::follow(const Ranges& ranges, Vector& y)
{
  if (is_linear_)
    return false;
  const Anchors old = anchors_;
  const Anchors wanted = wanted_anchors(ranges);
  const double slack = 0.25 * std::min(old.states.width(), wanted.states.width());
  if (wanted.bounds == old.bounds && std::abs(wanted.states.lower - old.states.lower) <= slack &&
      std::abs(wanted.states.upper - old.states.upper) <= slack)
    return false;
  Vector amounts = amounts_below_;
  for (Index i = 0; i < size_of(y); ++i)
    amounts[i] += capacities_[i] * (y[i] - old.states.lower);
  set_anchors(ranges, wanted);
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i)
      y[i] = wanted.bounds.clamp(wanted.states.lower +
                                 (amounts[i] - amounts_below_[i]) / capacities_[i]);
  return true;
}

void Storage::forget()
{
  if (is_linear_)
    return;
  for (const Run& run : mesh_->cells())
    std::fill_n(&u_[run.first], run.count, not_a_number);
}

void Storage::contents(const Ranges& ranges, const Run& run, const double* u, double* y,
                       double* slope) const
{
  law_->amount(ranges, run, u, y);
  law_->slope().mean({0, ranges}, run, u, slope);
  const double a = anchors_.states.lower;
  for (Index k = 0, i = run.first; k < run.count; ++k, ++i) {
    const double factor = (1 - tilt_) / capacities_[i];
    y[k] = a + (factor * (y[k] - amounts_below_[i]) + tilt_ * (u[k] - a));
    slope[k] = factor * slope[k] + tilt_;
  }
}

void Storage::find_contents(const Ranges& ranges, const Run& run, double* values) const
{
  if (is_linear_)
    return;
  Block inside;
  Block y;
  Block unused;
  for (Index k = 0; k < run.count; ++k)
    inside[k] = std::isfinite(values[k]) ? anchors_.bounds.clamp(values[k]) : anchors_.states.lower;
  contents(ranges, run, inside.data(), y.data(), unused.data());
  for (Index k = 0; k < run.count; ++k) {
    const double beyond = values[k] - inside[k];
    values[k] = beyond == 0
                    ? y[k]
                    : inside[k] + beyond / outer_responses_[beyond < 0 ? 0 : 1][run.first + k];
  }
}

/// Beyond a bound the storage need not make sense, so u goes on linearly. So it does within
/// round-off of an anchor.
bool Storage::is_beyond_search(const Index cell, const double y, double& u, double& response) const
{
  const double rounding = epsilon * anchors_.states.magnitude();
  for (const int side : {0, 1}) {
    const double anchor = anchors_.states.at(side);
    const double beyond = side == 0 ? anchor - y : y - anchor;
    const bool is_bound = std::isfinite(side == 0 ? anchors_.bounds.lower : anchors_.bounds.upper);
    if (!(beyond < -rounding) && (is_bound || !(beyond > rounding))) {
      response = outer_responses_[side][cell];
      u = anchor + response * (y - anchor);
      return true;
    }
  }
  return false;
}

void Storage::invert(const Ranges& ranges, const Run& run, const double* y, const bool* is_known,
                     double* u, double* responses) const
{
  const Range& ends = anchors_.states;
  std::array<Search, block_size> searches;
  for (Index k = 0; k < run.count; ++k) {
    const Range bracket = y[k] < ends.lower   ? Range{-infinity, ends.lower}
                          : y[k] > ends.upper ? Range{ends.upper, infinity}
                                              : ends;
    searches[k] = {bracket, bracket.lower - y[k],
                   is_known[k] || is_beyond_search(run.first + k, y[k], u[k], responses[k])};
    if (!searches[k].is_done && !bracket.contains(u[k])) {
      u[k] = y[k];
      responses[k] = 1;
    }
  }

  const double resolution = epsilon * ends.width() / 4;
  const int most_iterations = 200;
  Block trials;
  Block reached;
  Block slopes;
  for (int iteration = 0, open = 1; open > 0; ++iteration) {
    open = 0;
    for (Index first = 0; first < run.count; ++first) {
      if (searches[first].is_done)
        continue;
      // A stretch of open searches, with gaps that are cheaper to compute than to skip.
      Index last = first;
      for (Index k = first; k < run.count && k <= last + 8; ++k)
        last = searches[k].is_done ? last : k;
      for (Index k = first; k <= last; ++k)
        trials[k] = searches[k].is_done ? ends.middle() : u[k];
      contents(ranges, {run.first + first, last + 1 - first, {}}, &trials[first], &reached[first],
               &slopes[first]);
      for (Index k = first; k <= last; ++k) {
        Search& search = searches[k];
        const Index i = run.first + k;
        const double miss = reached[k] - y[k];
        if (search.is_done)
          continue;
        if (std::abs(miss) <= 2 * epsilon *
                                  (ends.magnitude() + std::abs(y[k]) +
                                   std::abs(amounts_below_[i]) / capacities_[i])) {
          responses[k] = slopes[k] > 0 ? 1 / slopes[k] : 1;
          u[k] = search.bracket.clamp(u[k] - miss * responses[k]);
          search.is_done = true;
        } else if (iteration == most_iterations || std::isnan(miss)) {
          u[k] = not_a_number;
          search.is_done = true;
        } else {
          search.advance(iteration, miss, slopes[k], resolution, u[k], responses[k]);
          ++open;
        }
      }
      first = last;
    }
  }
}

void Storage::find_values(const Ranges& ranges, const Run& run, double* contents) const
{
  if (is_plain())
    return;
  Block u;
  Block responses;
  find_values(ranges, run, contents, u, responses);
  std::copy_n(u.data(), run.count, contents);
}

void Storage::find_values(const Ranges& ranges, const Run& run, const double* contents, Block& u,
                          Block& responses) const
{
  if (is_linear_) {
    std::copy_n(contents, run.count, u.data());
    responses.fill(1);
  } else {
    u.fill(not_a_number);
    invert(ranges, run, contents, std::array<bool, block_size>{}.data(), u.data(),
           responses.data());
  }
  if (is_wetting())
    wetting_->map(run, u.data(), responses.data());
}

Vector& Storage::values(const Ranges& ranges, Vector& y)
{
  Vector& u = values_at_base(ranges, y);
  if (!is_wetting())
    return u;
  wet_u_ = u;
  if (is_linear_)
    wet_responses_.assign(u.size(), 1);
  else
    wet_responses_ = responses_;
  for (const Run& run : mesh_->cells())
    wetting_->map(run, &wet_u_[run.first], &wet_responses_[run.first]);
  return wet_u_;
}

Vector& Storage::values_at_base(const Ranges& ranges, Vector& y)
{
  if (is_linear_)
    return y;
  for (const Run& run : mesh_->cells()) {
    std::array<bool, block_size> is_known;
    for (Index k = 0, i = run.first; k < run.count; ++k, ++i) {
      const double change = y[i] - std::exchange(last_contents_[i], y[i]);
      is_known[k] = change == 0 && !std::isnan(u_[i]);
      u_[i] += responses_[i] * change;
    }
    invert(ranges, run, &y[run.first], is_known.data(), &u_[run.first], &responses_[run.first]);
  }
  return u_;
}

std::array<double, 2> Storage::local_mass(const Ranges& ranges, const Vector& y) const
{
  if (is_linear_)
    return law_ ? law_->local_mass(ranges, y) : balance_->local_mass(y);
  long double mass = 0;
  double size = 0;
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i) {
      const double volume = mesh_->volumes(run)[i - run.first];
      mass += volume * (amounts_below_[i] + capacities_[i] * (y[i] - anchors_.states.lower));
      size += volume * (std::abs(amounts_below_[i]) + capacities_[i] * std::abs(y[i]));
    }
  return {static_cast<double>(mass), size};
}

void Storage::serialise(Archive& archive, const Ranges& ranges)
{
  if (is_linear_)
    return;
  Anchors anchors = anchors_;
  archive("storage.anchors", anchors.states);
  archive("storage.bounds", anchors.bounds);
  if (archive.is_restoring())
    set_anchors(ranges, anchors);
}

} // namespace weir
