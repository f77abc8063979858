#include "weir/limiter/low_order_step.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

#include <fmt/format.h>

namespace weir {
namespace {

/// About as many substeps as cost one solve.
constexpr int most_substeps = 100;

/// Has a capacity that changes in the step be that of one time, for as long as it lives.
class CapacityAt
{
public:
  CapacityAt(Storage& storage, const double t) : wetting_(storage.wetting())
  {
    if (wetting_ != nullptr)
      wetting_->pass_to(t);
  }
  ~CapacityAt()
  {
    if (wetting_ != nullptr)
      wetting_->rest();
  }
  CapacityAt(const CapacityAt&) = delete;
  CapacityAt& operator=(const CapacityAt&) = delete;

private:
  Wetting* wetting_;
};

} // namespace

LowOrderStep::LowOrderStep(const SolverSettings& solver, Quantity& quantity)
    : quantity_(&quantity), transport_(&quantity.transport()), operator_(*transport_, *transport_),
      settings_(solver), state_(quantity.mesh().zeros()), fluxes_(transport_->make_fluxes()),
      transfer_(fluxes_)
{
}

void LowOrderStep::begin_step()
{
  cheapest_.reset();
  if (newton_)
    newton_->system().begin_step(quantity_->ranges());
}

bool LowOrderStep::advance_implicitly(const Step& step, int& failures_left)
{
  // Two linear solves reach round-off if the equation is linear. Otherwise Newton's method gains no
  // more than three digits with each.
  if (!newton_)
    newton_.emplace(operator_, settings_, transport_->is_linear() ? 1e-8 : 1e-3);
  quantity_->bounds().admit(step.time(1));
  const Moment end = quantity_->at(step.time(1));
  // Iterates that were held to the bounds exactly could not settle on them.
  const double margin = 1e-9 * end.ranges.scale();
  const Range allowed{end.ranges.bounds.lower - margin, end.ranges.bounds.upper + margin};
  before_ = state_;
  const CapacityAt capacity(transport_->storage(), step.start + step.size);
  operator_.begin(step, end.ranges, before_, true);
  if (newton_->solve({end, step.size, &before_}, {1e-13, 1e-13, 0}, allowed, state_, fluxes_)) {
    transfer_.add(step.size, fluxes_);
    return true;
  }
  if (--failures_left < 0 || step.size < 1e-13 * std::abs(step.start))
    throw run_error(
        fmt::format("the low-order solve failed at t = {:.8g}, even with a step of {:.3g}. "
                    "The solution may grow without limit there.",
                    step.start, step.size));
  state_ = before_;
  advance_implicitly(step.part(0, 0.5), failures_left);
  advance_implicitly(step.part(0.5, 1), failures_left);
  return false;
}

bool LowOrderStep::take_implicit(const Step& step, const Vector& u)
{
  cheapest_.reset();
  state_ = u;
  transfer_.clear();
  int failures_left = 1000;
  return step.size <= 0 || advance_implicitly(step, failures_left);
}

bool LowOrderStep::try_explicit(const Step& step, const Vector& u, const int substeps)
{
  const double size = step.size / substeps;
  Range range;
  state_ = u;
  for (int k = 0; k < substeps; ++k) {
    const double t = step.time((k + 0.5) / substeps);
    quantity_->bounds().admit(t);
    const CapacityAt capacity(transport_->storage(), step.start + k * size);
    operator_.begin(step.part(1.0 * k / substeps, (k + 1.0) / substeps), quantity_->ranges(),
                    state_, false);
    operator_.evaluate({quantity_->at(t)}, state_, fluxes_);
    transfer_.add_along(quantity_->mesh().cells(), k == 0, size, fluxes_, [&](const Run& run) {
      quantity_->balance().advance(run, state_, size, fluxes_, state_);
      if (k + 1 == substeps)
        range.include(range_of(run.count, &state_[run.first]));
    });
  }
  range = parallel::hull(range);
  const Ranges ranges = quantity_->ranges();
  const double round_off = 16 * epsilon * ranges.seen.magnitude();
  return std::isfinite(range.width()) &&
         Range{ranges.bounds.lower - round_off, ranges.bounds.upper + round_off}.contains(range);
}

void LowOrderStep::take_cheapest(const Step& step, const Vector& u)
{
  if (cheapest_ && cheapest_->start == step.start && cheapest_->size == step.size)
    return;
  // The rate is exact for a constant Jacobian, and otherwise a guess that the result must confirm.
  if (!transport_->has_constant_jacobian())
    state_ = u;
  const double margin = transport_->has_constant_jacobian() ? 1 : 1.5;
  const double needed =
      margin * step.size * transport_->rates(quantity_->at(step.time(0.5)), state_).total;
  bool is_taken = false;
  if (needed < most_substeps && step.size > 0)
    for (int substeps = static_cast<int>(needed) + 1; substeps <= most_substeps && !is_taken;
         substeps *= 4)
      is_taken = try_explicit(step, u, substeps);
  if (!is_taken)
    take_implicit(step, u);
  cheapest_ = step;
}

void LowOrderStep::take_reactions_of(const Fluxes& other)
{
  if (other.reacted.empty())
    return;
  for (const Run& run : quantity_->mesh().cells()) {
    Block gain;
    add(run.count, &other.reacted[run.first], -1, &transfer_.reacted[run.first], gain.data());
    add_scaled(run.count, 1, gain.data(), &transfer_.source[run.first]);
    quantity_->balance().per_capacity(run, gain.data());
    add_scaled(run.count, 1, gain.data(), &state_[run.first]);
  }
  transfer_.reacted = other.reacted;
}

} // namespace weir
