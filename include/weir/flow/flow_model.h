#pragma once

#include "weir/base/archive.h"
#include "weir/space/cell_velocity.h"
#include "weir/space/source/supply.h"

namespace weir {

/// The fluid at one time.
struct FluidState
{
  FaceVelocities velocity;
  FluidRates rates; ///< The storage takes whatever else does not balance.
  // By slot.
  Vector head;
  Vector water; ///< What capacities follow.
  Vector water_rate;
};

/// Where a flow with a state of its own comes from. Everything is collective.
class FlowModel
{
public:
  FlowModel() = default;
  FlowModel(const FlowModel&) = delete;
  FlowModel& operator=(const FlowModel&) = delete;
  virtual ~FlowModel() = default;

  /// At the start of the run. Throws if there is no such flow.
  virtual FluidState start() = 0;

  /// Makes all that follows independent of earlier steps.
  virtual void begin_step() {}

  /// water = known + factor * its rate, from the guess in `state`. Returns whether it converged.
  virtual bool solve(double t, double factor, const Vector& known, FluidState& state) = 0;
  /// See `Carrier`. Handing a flow to the quantities takes about ten passes over the mesh.
  virtual double cost() const { return 10; }

  /// What an error in the water of that stage does to the head, relative to its range.
  virtual double error(const Vector& /*of_water*/, FluidState& /*state*/) { return 0; }

  /// See `Carrier`.
  virtual bool is_stably_layered() { return false; }

  /// After a step has ended in this head.
  virtual void accept(const Vector& /*head*/) {}

  virtual void serialise(Archive& /*archive*/) {}
};

} // namespace weir
