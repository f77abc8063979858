#pragma once

#include "weir/space/box/box_roughness.h"
#include "weir/space/box/cross_diffusion.h"
#include "weir/space/box/directional_flux.h"
#include "weir/space/box/plain_averages.h"
#include "weir/space/high_order.h"

namespace weir {

/// The high-order fluxes on a box, direction by direction.
class BoxFlux final : public HighOrderFlux
{
public:
  BoxFlux(const Problem& problem, const Scheme& scheme, const BoxMesh& mesh,
          Coefficients& coefficients);

  void evaluate(const Moment& now, Vector& u, Fluxes& fluxes) override;
  double cost() const override;
  Roughness roughness(const Ranges& ranges, Vector& field, const Vector& rates,
                      double front) override;
  Vector values_at_centres(const Moment& now, Vector& u) override;
  std::unique_ptr<PointReader> point_reader() override;

private:
  void average_source(const Moment& now, const Vector& u, Fluxes& fluxes);

  const BoxMesh* mesh_;
  Coefficients* coefficients_;
  PlainAverages plain_averages_;
  BoxRoughness roughness_;
  std::vector<DirectionalFlux> directions_;
  std::optional<CrossDiffusion> cross_diffusion_;
  std::optional<GaussValues> cell_points_;
};

} // namespace weir
