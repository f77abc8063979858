#pragma once

#include "weir/limiter/minimal.h"

namespace weir {

/// Global monolithic convex limiting at one state: as much of the way from the low-order fluxes to
/// given ones as keeps every cell's change a move towards a state within the bounds.
class ConvexBlend
{
public:
  ConvexBlend(Transport& low_order, double gamma);

  /// `target` times `factor` are the given fluxes. It may be `result`. Collective.
  void operator()(const Moment& now, Vector& u, const Fluxes& target, double factor,
                  Fluxes& result);

  /// By cell, from the last call: the paper's (1 + gamma) a_i / |K_i|.
  const Vector& relaxation_rates() const { return rates_; }

private:
  void find_rates(const Moment& now, Vector& u);

  Transport* low_order_;
  double gamma_;
  Zalesak zalesak_;
  Fluxes correction_;
  Vector rates_;
};

/// The paper's GMC limiter: the blend is taken at the new state, which a fixed point finds.
class GmcLimiter final : public Limiter
{
public:
  GmcLimiter(LowOrderStep& base, double gamma);

private:
  bool correct(const Step& step, const Vector& u, const Envelope& local, Fluxes& transfer,
               Vector& next) override;
  bool find_fixed_point(const Step& step, const Vector& u, const Fluxes& transfer, Vector& next);

  ConvexBlend blend_;
  /// Removes what the iteration's tolerance leaves outside the bounds, and applies local ones.
  MinimalLimiter finish_;
  Anderson anderson_;
  Fluxes fluxes_;
  Vector iterate_;
  Vector update_;
};

/// A semi-discretisation that keeps the bounds: the blend towards high-order fluxes.
class SpatialGmcFlux final : public FluxFunction
{
public:
  SpatialGmcFlux(FluxFunction& high_order, Transport& low_order, double gamma)
      : high_order_(&high_order), blend_(low_order, gamma)
  {
  }

  void evaluate(const Moment& now, Vector& u, Fluxes& fluxes) override
  {
    high_order_->evaluate(now, u, fluxes);
    blend_(now, u, fluxes, 1, fluxes);
  }

private:
  FluxFunction* high_order_;
  ConvexBlend blend_;
};

} // namespace weir
