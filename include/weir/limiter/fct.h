#pragma once

#include "weir/limiter/limiter.h"
#include "weir/limiter/zalesak.h"

namespace weir {

/// Flux-corrected transport from a backward Euler step. Each further pass offers again what the
/// earlier ones rejected.
class FctLimiter final : public Limiter
{
public:
  FctLimiter(const Balance& balance, LowOrderStep& base, const States& states, int passes);

  bool limit(const Step& step, const Vector& u, const Envelope& local, Fluxes& transfer,
             Vector& next) override;

  /// The same, towards the base step as it was last taken.
  void correct_base(const Envelope& local, Fluxes& transfer, Vector& next);

private:
  const Balance* balance_;
  LowOrderStep* base_;
  const States* states_;
  int passes_;
  Zalesak zalesak_;
  Fluxes rejected_;
  Fluxes accepted_;
};

} // namespace weir
