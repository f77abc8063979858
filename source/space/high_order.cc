#include "weir/space/high_order.h"

#include "weir/space/box/box_flux.h"
#include "weir/space/cells/cell_flux.h"

namespace weir {

std::unique_ptr<HighOrderFlux> make_high_order_flux(const Problem& problem, const Scheme& scheme,
                                                    const Mesh& mesh, Coefficients& coefficients,
                                                    const States& states, const Range& times)
{
  if (const auto* box = dynamic_cast<const BoxMesh*>(&mesh))
    return std::make_unique<BoxFlux>(problem, scheme, *box, coefficients, states);
  return std::make_unique<CellFlux>(problem, scheme, dynamic_cast<const CellMesh&>(mesh),
                                    coefficients, states, times);
}

} // namespace weir
