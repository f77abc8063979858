#pragma once

#include "weir/flow/flow.h"
#include "weir/input/case.h"
#include "weir/limiter/quantity.h"

namespace weir {

/// What the first mesh has decided about a quantity for the whole run.
struct Beginning
{
  Ranges ranges;
  Range initial;                       ///< Of the initial function.
  Accuracy accuracy = Accuracy::exact; ///< Of its averages.
  Scheme scheme;
  std::array<Formula, 3> flux;
  bool has_monotone_flux = false;
};

/// One of a case's problems, and what it is laid on.
struct Setup
{
  const Case& input;
  const Step& start;
  Problem problem; ///< Bound to its partners.
  const Scheme& scheme;
  KernelFactory& kernels;
  Flow& flow;
};

/// Lays a quantity on its first mesh, at its initial value, and checks it. Collective.
std::pair<std::unique_ptr<Quantity>, Beginning> start_quantity(const Setup& setup);

/// The same on a later mesh. Its fields and its serialised state are still to be restored.
std::unique_ptr<Quantity> continue_quantity(const Setup& setup, const Beginning& beginning);

} // namespace weir
