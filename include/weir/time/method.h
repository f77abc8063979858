#pragma once

#include "weir/space/low_order.h"
#include "weir/time/tableau.h"

namespace weir {

/// A tableau, with the steps at which it is stable on a given reconstruction.
class Method
{
public:
  Method(Tableau tableau, int radius);

  const Tableau& tableau() const { return tableau_; }
  bool is_explicit() const { return is_explicit_; }

  /// By von Neumann's analysis of the linear stencils. Infinite for an implicit method.
  double stable_step(const Rates& rates) const;

private:
  Tableau tableau_;
  bool is_explicit_;
  Rates largest_; ///< The largest step times each rate, if it acted alone.
};

} // namespace weir
