#pragma once

#include "weir/space/boundary_part.h"

namespace weir {

/// A run of boundary faces where the state inside meets the data. Fluxes and speeds count inwards.
struct BoundaryPart::Contact
{
  Contact(const Moment& now, const Run& run) : faces{now, run, velocity.data()} {}

  Block velocity;
  Faces faces;
  Block inside;
  Block outside; ///< The data, or the state inside if they are no value of u.

  Block flux;       ///< The convective flux, plus the given one.
  Block given;      ///< That alone.
  Block own_flux;   ///< The equation's convective flux at the state inside.
  Block entering;   ///< The fastest wave that enters; 0 if none does.
  Block leaving;    ///< The same for those that leave.
  Block data_share; ///< 1 if all waves enter, 0 if all leave.
};

} // namespace weir
