#include "weir/limiter/minimal.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

namespace weir {
namespace {

/// Sweeps that cut by exactly the violation. After them, the cut grows by `growth` with each sweep.
constexpr int exact_sweeps = 60;
constexpr double growth = 1.02;

/// If this many sweeps do not finish, one pass of Zalesak's limiter does.
constexpr int sweep_limit = 5000;

} // namespace

MinimalLimiter::MinimalLimiter(const Balance& balance, LowOrderStep& base, const States& states)
    : balance_(&balance), mesh_(&balance.mesh()), base_(&base), states_(&states),
      cut_(mesh_->zeros()), is_exempt_(mesh_->size(), 1)
{
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i) {
      is_exempt_[i] = 0;
      for (int d = 0; d < mesh_->dimension(); ++d)
        for (const Index j : {i - run.stride[d], i + run.stride[d]})
          if (mesh_->is_active(j) && !mesh_->is_owned(j))
            links_.push_back({i, j, d});
    }
  suspects_.reserve(mesh_->owned_count());
  cutters_.reserve(mesh_->owned_count());
}

/// The bounds, widened by a rounding.
Range MinimalLimiter::tolerated() const
{
  const auto rounding = [&](const double bound) {
    return epsilon * std::max(std::abs(bound), 0.25 * states_->scale());
  };
  const Range& bounds = states_->bounds;
  return {bounds.lower - rounding(bounds.lower), bounds.upper + rounding(bounds.upper)};
}

void MinimalLimiter::find_outliers(const Vector& next)
{
  const Range allowed = tolerated();
  suspects_.clear();
  for (const Run& run : mesh_->cells())
    if (!allowed.contains(range_of(run.count, &next[run.first])))
      for (Index i = run.first; i < run.end(); ++i)
        if (!allowed.contains(next[i]))
          suspects_.push_back(i);
}

template <int dim>
void MinimalLimiter::decide_cuts(const Fluxes& transfer, const double excess, Vector& next)
{
  const Fluxes& low = base_->transfer();
  const Range allowed = tolerated();
  const Range bounds = states_->bounds;
  cutters_.clear();
  for (const Index i : suspects_) {
    is_exempt_[i] = 0;
    double gains = 0;
    double losses = 0;
    const auto count = [&](const double amount) {
      gains += larger(amount, 0);
      losses += larger(-amount, 0);
    };
    const std::array<Index, 3>& stride = mesh_->stride(i);
    for (int d = 0; d < dim; ++d) {
      const double area = mesh_->area_per_volume(d);
      count(area * (transfer.face[d][i] - low.face[d][i]));
      count(area * (low.face[d][i + stride[d]] - transfer.face[d][i + stride[d]]));
    }
    if (!low.source.empty())
      count(transfer.source[i] - low.source[i]);
    const double per_capacity = balance_->inverse_capacity(i);
    const double base = base_->state()[i];
    const double value = next[i] = base + per_capacity * (gains - losses);
    if (allowed.contains(value))
      continue;

    // The base may itself be outside by round-off, and then nothing better than it can be had.
    const bool is_high = value > bounds.upper;
    const double violation =
        is_high ? value - larger(bounds.upper, base) : smaller(bounds.lower, base) - value;
    if (violation <= (is_high ? allowed.upper - bounds.upper : bounds.lower - allowed.lower))
      continue;
    const double share = excess * violation / (per_capacity * (is_high ? gains : losses));
    cut_[i] = (is_high ? 1 : -1) * smaller(larger(share, 4 * epsilon), 1);
    cutters_.push_back(i);
  }
  suspects_.clear();
}

/// Applies the cut of `cell` to the face that it shares with `neighbour`, unless the neighbour's
/// own cut goes deeper. Returns whether it did.
inline bool MinimalLimiter::cut_face(const Index cell, const Index neighbour, const int direction,
                                     Fluxes& transfer) const
{
  const Index face = std::max(cell, neighbour);
  const double low = base_->transfer().face[direction][face];
  double& flux = transfer.face[direction][face];
  const double gain = face == cell ? flux - low : low - flux;
  const double way = cut_[cell] > 0 ? 1 : -1;
  const double own = way * cut_[cell];
  const double other = -way * cut_[neighbour];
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

template <int dim>
void MinimalLimiter::apply_cuts(Fluxes& transfer)
{
  const Vector& low_source = base_->transfer().source;
  for (const Index i : cutters_) {
    revisit(i);
    const std::array<Index, 3>& stride = mesh_->stride(i);
    for (int d = 0; d < dim; ++d)
      for (const Index neighbour : {i - stride[d], i + stride[d]})
        if (cut_face(i, neighbour, d, transfer))
          revisit(neighbour);
    if (!low_source.empty() && (cut_[i] > 0) == (transfer.source[i] > low_source[i]))
      transfer.source[i] =
          low_source[i] + (1 - std::abs(cut_[i])) * (transfer.source[i] - low_source[i]);
  }
  for (const Link& link : links_)
    if (cut_[link.foreign] != 0 && cut_face(link.foreign, link.owned, link.direction, transfer))
      revisit(link.owned);
  for (const Index i : cutters_)
    cut_[i] = 0;
}

template <int dim>
bool MinimalLimiter::sweep_until_bounded(Fluxes& transfer, Vector& next)
{
  double excess = 1;
  for (int sweep = 0; sweep < sweep_limit; ++sweep) {
    excess *= sweep < exact_sweeps ? 1 : growth;
    decide_cuts<dim>(transfer, excess, next);
    if (!parallel::any(!cutters_.empty()))
      return true;
    mesh_->update_rim(cut_);
    apply_cuts<dim>(transfer);
    count_iteration();
  }
  for (const Index i : suspects_)
    is_exempt_[i] = 0;
  return false;
}

bool MinimalLimiter::limit(const Step& step, const Vector& u, Fluxes& transfer, Vector& next)
{
  find_outliers(next);
  if (!parallel::any(!suspects_.empty()))
    return true;
  base_->take_cheapest(step, u);
  const auto sweep =
      std::array{&MinimalLimiter::sweep_until_bounded<1>, &MinimalLimiter::sweep_until_bounded<2>,
                 &MinimalLimiter::sweep_until_bounded<3>}[mesh_->dimension() - 1];
  if (!(this->*sweep)(transfer, next)) {
    if (!last_resort_)
      last_resort_.emplace(*balance_, *base_, *states_, 1);
    last_resort_->correct_base(transfer, next);
  }
  return true;
}

} // namespace weir
