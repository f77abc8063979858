#pragma once

#include "weir/limiter/envelope.h"
#include "weir/limiter/low_order_step.h"

#include <memory>

namespace weir {

enum class LimiterKind { minimal, fct, gmc, none };
enum class StageBounds { none, each_stage, spatial };

struct LimiterSettings
{
  LimiterKind kind = LimiterKind::minimal;
  int fct_passes = 1;
  double gmc_gamma = 0;
  StageBounds stage_bounds = StageBounds::none;
  bool has_local_bounds = false;
};

/// Moves each flux of a step from its high-order value towards a low-order one, until the step ends
/// within the bounds. A face keeps one flux, so the step stays conservative.
class Limiter
{
public:
  explicit Limiter(LowOrderStep& base) : base_(&base) {}
  Limiter(const Limiter&) = delete;
  Limiter& operator=(const Limiter&) = delete;
  virtual ~Limiter() = default;

  /// `transfer` holds the fluxes' integrals over the step, and `next` the state to which they take
  /// `u`. Limits both, to the global bounds and to `local`, or to the low-order step where that
  /// lies outside `local`. Returns false if the result is bounded, but is not the method's own
  /// because an iteration failed. Collective.
  bool limit(const Step& step, const Vector& u, const Envelope& local, Fluxes& transfer,
             Vector& next);

  /// The state that `limit` would correct towards: the low-order step, with the reactions of
  /// `transfer`. Collective.
  const Vector& take_base(const Step& step, const Vector& u, const Fluxes& transfer)
  {
    take_transport(step, u);
    base_->take_reactions_of(transfer);
    return base_->state();
  }

  /// Sweeps or iterations so far.
  Index iterations() const { return iterations_; }

protected:
  void count_iteration() { ++iterations_; }
  LowOrderStep& base() const { return *base_; }
  Quantity& quantity() const { return base_->quantity(); }

private:
  virtual void take_transport(const Step& step, const Vector& u) { base_->take_cheapest(step, u); }

  /// The method's own part of `limit`.
  virtual bool correct(const Step& step, const Vector& u, const Envelope& local, Fluxes& transfer,
                       Vector& next) = 0;

  LowOrderStep* base_;
  Index iterations_ = 0;
};

/// Null for `LimiterKind::none`.
std::unique_ptr<Limiter> make_limiter(const LimiterSettings& settings, LowOrderStep& base);

} // namespace weir
