#include "weir/limiter/limiter.h"

#include "weir/limiter/fct.h"
#include "weir/limiter/gmc.h"
#include "weir/limiter/minimal.h"

namespace weir {

bool Limiter::limit(const Step& step, const Vector& u, const Envelope& local, Fluxes& transfer,
                    Vector& next)
{
  // Stages may leave the bounds, but no well pumps such values. Its cell keeps the difference.
  const std::vector<Tap>& taps = quantity().coefficients().source.supply().taps();
  for (Index k = 0; k < size_of(taps); ++k) {
    const double overdrawn = std::exchange(transfer.overdrawn[k], 0);
    transfer.tapped[k] -= overdrawn;
    transfer.source[taps[k].cell] -= overdrawn;
    next[taps[k].cell] -= overdrawn * quantity().balance().inverse_capacity(taps[k].cell);
  }
  return correct(step, u, local, transfer, next);
}

std::unique_ptr<Limiter> make_limiter(const LimiterSettings& settings, LowOrderStep& base)
{
  switch (settings.kind) {
  case LimiterKind::minimal: return std::make_unique<MinimalLimiter>(base);
  case LimiterKind::fct: return std::make_unique<FctLimiter>(base, settings.fct_passes);
  case LimiterKind::gmc: return std::make_unique<GmcLimiter>(base, settings.gmc_gamma);
  default: return nullptr;
  }
}

} // namespace weir
