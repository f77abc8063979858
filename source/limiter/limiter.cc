#include "weir/limiter/limiter.h"

#include "weir/limiter/fct.h"
#include "weir/limiter/gmc.h"
#include "weir/limiter/minimal.h"

namespace weir {

std::unique_ptr<Limiter> make_limiter(const LimiterSettings& settings, LowOrderFlux& flux,
                                      LowOrderStep& base, const States& states)
{
  switch (settings.kind) {
  case LimiterKind::minimal: return std::make_unique<MinimalLimiter>(flux.balance(), base, states);
  case LimiterKind::fct:
    return std::make_unique<FctLimiter>(flux.balance(), base, states, settings.fct_passes);
  case LimiterKind::gmc:
    return std::make_unique<GmcLimiter>(flux, base, states, settings.gmc_gamma);
  default: return nullptr;
  }
}

} // namespace weir
