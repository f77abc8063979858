#pragma once

#include <algorithm>

namespace weir {

/// The largest rates, in 1/time, at which the terms change a cell.
struct Rates
{
  double convection = 0; ///< Times a step, the Courant number.
  double diffusion = 0;
  double reaction = 0;
  /// Of all terms together. Forward Euler keeps the bounds for steps up to about its inverse.
  double total = 0;
  /// Speed squared over diffusivity. After one over this, flow has outrun diffusion.
  double drift = 0;
  /// At which a front crosses a cell, or is smeared over one.
  double front = 0;
  /// Of the reactions between species, which `total` leaves out.
  double kinetics = 0;

  void include(const Rates& other)
  {
    for (double Rates::*rate : {&Rates::convection, &Rates::diffusion, &Rates::reaction,
                                &Rates::total, &Rates::drift, &Rates::front, &Rates::kinetics})
      this->*rate = std::max(this->*rate, other.*rate);
  }
};

} // namespace weir
