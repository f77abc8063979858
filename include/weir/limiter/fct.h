#pragma once

#include "weir/limiter/limiter.h"
#include "weir/limiter/zalesak.h"

namespace weir {

/// Flux-corrected transport from a backward Euler step. Each further pass offers again what the
/// earlier ones rejected.
class FctLimiter final : public Limiter
{
public:
  FctLimiter(LowOrderStep& base, int passes);

  /// The same, towards the base step as it was last taken.
  void correct_base(const Envelope& local, Fluxes& transfer, Vector& next);

private:
  void take_transport(const Step& step, const Vector& u) override { base().take_implicit(step, u); }
  bool correct(const Step& step, const Vector& u, const Envelope& local, Fluxes& transfer,
               Vector& next) override;
  int passes_;
  Zalesak zalesak_;
  Fluxes rejected_;
  Fluxes accepted_;
};

} // namespace weir
