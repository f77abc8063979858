#pragma once

#include "weir/space/low_order.h"

namespace weir {

/// High-order fluxes as a function of a nonlinear storage's contents.
///
/// The mean of S(u) over a cell exceeds S of the mean by S'' var(u) / 2. Taking that off keeps the
/// fourth order. The correction fades at fronts, where it means nothing.
class StoredFlux final : public FluxFunction
{
public:
  /// Collective.
  StoredFlux(FluxFunction& fluxes, Storage& storage, const StorageLaw& law, const Mesh& mesh,
             const States& states);

  void evaluate(const double t, Vector& y, Fluxes& fluxes) override
  {
    fluxes_->evaluate(t, averages(y), fluxes);
  }
  double cost() const override { return fluxes_->cost() + 8; }

  /// Those of u, until the next call. Collective.
  Vector& averages(const Vector& y);

private:
  /// The sum over a cell's links of weight times difference is the slope, in units of its spread.
  struct Link
  {
    std::int32_t neighbour;
    std::array<float, 3> weight;
  };

  void add_links(Index cell);

  FluxFunction* fluxes_;
  Storage* storage_;
  const StorageLaw* law_;
  const Mesh* mesh_;
  const States* states_;
  std::vector<Link> links_; ///< Twice the dimension for each cell.
  Vector averages_;
};

} // namespace weir
