#pragma once

#include "weir/base/step.h"

namespace weir {

/// A flow that is found stage by stage, beside the quantities that it carries. All is collective.
class Carrier
{
public:
  Carrier() = default;
  Carrier(const Carrier&) = delete;
  Carrier& operator=(const Carrier&) = delete;
  virtual ~Carrier() = default;

  virtual bool follows_species() const = 0;
  /// Whether it has a storage. Its stages are then implicit, and the last one must end the step.
  virtual bool is_stiff() const = 0;

  /// Whether, as last solved for, the species act on it by their weight alone, and the lighter
  /// fluid lies on top. Such a flow does not overturn.
  virtual bool is_stably_layered() = 0;

  /// Goes back to the start of the step.
  virtual void rewind() = 0;

  /// `row` has the stage's coefficients up to the diagonal, if the flow is stiff.
  virtual void set_stage(const Step& step, Index stage, const Vector& row) = 0;

  /// Finds the flow in that stage, or after `rewind` at the start, for the species as formulas see
  /// them. Returns whether it converged.
  virtual bool solve(double t) = 0;
  /// Of that, in the units of `FluxFunction::cost`.
  virtual double cost() const = 0;

  /// As last solved for.
  virtual const Vector& head() const = 0;

  /// With the stage's weight in the step's integrals.
  virtual void gather(double weight) = 0;

  /// From now on, the flow is the step's mean, and the capacities are those at its end. Returns by
  /// quantity what this rank's cells gain by that.
  virtual Vector end_attempt() = 0;

  /// The attempt's estimated error, relative to the range of the head.
  virtual double error(const Vector& error_weights) = 0;

  /// Moves on to the end of the attempt.
  virtual void finish() = 0;

  /// For a step that is the sum of parts, and may fail half way.
  virtual void begin_parts() = 0;
  virtual void undo_parts() = 0;
};

} // namespace weir
