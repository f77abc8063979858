#include "weir/limiter/minimal.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

namespace weir {
namespace {

/// Sweeps that cut by exactly the violation. After them, the cut grows by `growth` with each sweep.
constexpr int exact_sweeps = 60;
constexpr double growth = 1.02;

/// Of the range of u. Two cells would otherwise pass an ever smaller violation to and fro, all the
/// way down to round-off.
constexpr double extra_cut = 1e-13;

/// If this many sweeps do not finish, one pass of Zalesak's limiter does.
constexpr int sweep_limit = 5000;

} // namespace

MinimalLimiter::MinimalLimiter(LowOrderStep& base)
    : Limiter(base), mesh_(&quantity().mesh()), cut_(mesh_->zeros()), is_exempt_(mesh_->size(), 1)
{
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i) {
      is_exempt_[i] = 0;
      for (const Side& side : mesh_->sides(i))
        if (mesh_->is_active(side.neighbour) && !mesh_->is_owned(side.neighbour))
          links_.push_back({side.neighbour, {side.face, i, -side.inward}});
    }
  suspects_.reserve(mesh_->owned_count());
  cutters_.reserve(mesh_->owned_count());
}

void MinimalLimiter::find_outliers(const Envelope& local, const Vector& next)
{
  const Ranges ranges = quantity().ranges();
  const double scale = ranges.scale();
  const Range global = with_rounding(ranges.bounds, scale);
  suspects_.clear();
  for (const Run& run : mesh_->cells())
    if (local.is_passed(run, next) || !global.contains(range_of(run.count, &next[run.first])))
      for (Index i = run.first; i < run.end(); ++i)
        if (!with_rounding(local.within(ranges.bounds, i), scale).contains(next[i]))
          suspects_.push_back(i);
}

/// The cells of a sweep lie scattered, so it would mostly wait for memory. This asks early for what
/// one of them needs, and gives the sides of the cell at `k`.
inline const CellSides& MinimalLimiter::sides_ahead(const std::vector<Index>& cells, const Index k,
                                                    const Fluxes& transfer)
{
  const Index depth = size_of(ahead_);
  for (Index next = k == 0 ? 0 : k + depth - 1; next < std::min(k + depth, size_of(cells));
       ++next) {
    // In place, as only a few of the sides are filled in.
    for (const Side& side : *new (&ahead_[next % depth]) CellSides(mesh_->sides(cells[next]))) {
      __builtin_prefetch(&transfer.face[side.face]);
      __builtin_prefetch(&base().transfer().face[side.face]);
    }
    __builtin_prefetch(&base().state()[cells[next]]);
    __builtin_prefetch(&cut_[cells[next]]);
  }
  return ahead_[k % depth];
}

void MinimalLimiter::decide_cuts(const Envelope& local, const Fluxes& transfer, const double excess,
                                 Vector& next)
{
  const Fluxes& low = base().transfer();
  const Ranges ranges = quantity().ranges();
  const double scale = ranges.scale();
  const double extra = extra_cut * scale;
  const Balance& balance = quantity().balance();
  cutters_.clear();
  for (Index k = 0; k < size_of(suspects_); ++k) {
    const Index i = suspects_[k];
    is_exempt_[i] = 0;
    double gains = 0;
    double losses = 0;
    const auto count = [&](const double amount) {
      gains += larger(amount, 0);
      losses += larger(-amount, 0);
    };
    for (const Side& side : sides_ahead(suspects_, k, transfer))
      count(side.inward * (transfer.face[side.face] - low.face[side.face]));
    const double from_source = low.source.empty() ? 0 : transfer.source[i] - low.source[i];
    count(from_source);
    const double per_capacity = balance.inverse_capacity(i);
    const double low_state = base().state()[i];
    const double value = next[i] = low_state + per_capacity * (gains - losses);
    const Range bounds = local.within(ranges.bounds, i);
    const Range allowed = with_rounding(bounds, scale);
    if (allowed.contains(value))
      continue;

    // The base may itself be outside, and then only the source's correction can do better.
    const bool is_high = value > bounds.upper;
    const double helped = low_state + per_capacity * from_source;
    const double violation = is_high ? value - larger(bounds.upper, smaller(low_state, helped))
                                     : smaller(bounds.lower, larger(low_state, helped)) - value;
    if (violation <= (is_high ? allowed.upper - bounds.upper : bounds.lower - allowed.lower))
      continue;
    const double share = (excess * violation + extra) / (per_capacity * (is_high ? gains : losses));
    cut_[i] = (is_high ? 1 : -1) * smaller(larger(share, 4 * epsilon), 1);
    cutters_.push_back(i);
  }
  suspects_.clear();
}

/// Applies the cut of `cell` to one of its sides, unless the neighbour's
/// own cut goes deeper. Returns whether it did.
inline bool MinimalLimiter::cut_face(const Index cell, const Side& side, Fluxes& transfer) const
{
  const double low = base().transfer().face[side.face];
  double& flux = transfer.face[side.face];
  const double gain = side.inward > 0 ? flux - low : low - flux;
  const double way = cut_[cell] > 0 ? 1 : -1;
  const double own = way * cut_[cell];
  const double other = -way * cut_[side.neighbour];
  if (way * gain <= 0 || other > own || (other == own && way < 0))
    return false;
  // A cut of less than a rounding of the flux would be lost, and the cell would ask forever.
  const double correction = flux - low;
  const double least = smaller(1, epsilon * std::abs(flux / correction));
  flux = low + (1 - larger(own, least)) * correction;
  return true;
}

inline void MinimalLimiter::revisit(const Index cell)
{
  if (is_exempt_[cell] == 0) {
    is_exempt_[cell] = 1;
    suspects_.push_back(cell);
  }
}

void MinimalLimiter::apply_cuts(Fluxes& transfer)
{
  const Vector& low_source = base().transfer().source;
  for (Index k = 0; k < size_of(cutters_); ++k) {
    const Index i = cutters_[k];
    revisit(i);
    for (const Side& side : sides_ahead(cutters_, k, transfer))
      if (cut_face(i, side, transfer))
        revisit(side.neighbour);
    if (!low_source.empty() && (cut_[i] > 0) == (transfer.source[i] > low_source[i]))
      transfer.source[i] =
          low_source[i] + (1 - std::abs(cut_[i])) * (transfer.source[i] - low_source[i]);
  }
  for (const Link& link : links_)
    if (cut_[link.foreign] != 0 && cut_face(link.foreign, link.side, transfer))
      revisit(link.side.neighbour);
  for (const Index i : cutters_)
    cut_[i] = 0;
}

bool MinimalLimiter::sweep_until_bounded(const Envelope& local, Fluxes& transfer, Vector& next)
{
  double excess = 1;
  for (int sweep = 0; sweep < sweep_limit; ++sweep) {
    excess *= sweep < exact_sweeps ? 1 : growth;
    decide_cuts(local, transfer, excess, next);
    if (!parallel::any(!cutters_.empty()))
      return true;
    mesh_->update_rim(cut_);
    apply_cuts(transfer);
    count_iteration();
  }
  for (const Index i : suspects_)
    is_exempt_[i] = 0;
  return false;
}

bool MinimalLimiter::correct(const Step& step, const Vector& u, const Envelope& local,
                             Fluxes& transfer, Vector& next)
{
  find_outliers(local, next);
  if (!parallel::any(!suspects_.empty()))
    return true;
  take_base(step, u, transfer);
  if (!sweep_until_bounded(local, transfer, next)) {
    if (!last_resort_)
      last_resort_.emplace(base(), 1);
    last_resort_->correct_base(local, transfer, next);
  }
  return true;
}

} // namespace weir
