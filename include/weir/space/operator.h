#pragma once

#include "weir/space/source/sink_guard.h"

namespace weir {

/// The right-hand side of y' = change(fluxes(t, y)) as steps and solvers see it: fluxes, and their
/// linearisation at low order. Storages and steep sinks stay behind it. All is collective.
class Operator
{
public:
  /// `fluxes` is a function of the contents, like `transport` itself.
  Operator(Transport& transport, FluxFunction& fluxes);
  Operator(const Operator&) = delete;
  Operator& operator=(const Operator&) = delete;
  virtual ~Operator() = default;

  const Mesh& mesh() const { return transport_->mesh(); }
  const Balance& balance() const { return transport_->balance(); }
  /// The same equation at first order.
  Transport& low_order() const { return *transport_; }

  /// Before the evaluations of a step from `y`.
  void begin(const Step& step, const Ranges& ranges, const Vector& y, bool is_implicit);
  virtual void evaluate(const Stage& stage, Vector& y, Fluxes& fluxes);
  double cost() const { return fluxes_->cost(); }
  /// After `evaluate`.
  virtual void linearise(const Stage& stage, Vector& y, Linearisation& jacobian);
  /// Whether the last evaluation has moved a cell onto a branch on which its row of `jacobian` is
  /// far off. Row weights below `negligible` count as 0.
  bool has_left(const Linearisation& jacobian, double negligible) const;

  /// Whether, in this step, cells may come and go at the edge of such a branch.
  bool is_piecewise() const { return guard_.has_zones(); }

  /// The size of the numbers, besides y, whose rounding limits how well a stage can be solved.
  /// It is that of this rank's cells.
  double rounded_magnitude() const { return transport_->storage().magnitude() + guard_.absorbed(); }
  /// Whether the fluxes are so sensitive to y that a stage must be solved to round-off.
  bool needs_exact_solves() const { return transport_->storage().is_nearly_flat(); }
  /// Whether the fluxes in a step depend on its length, which must then be a short one.
  bool depends_on_step(const Ranges& ranges, const Step& step) const;

  /// Takes from a method's estimated errors what the cells have forgotten by the end of the step.
  void damp_errors(const Run& run, double* errors) const;
  /// Those of the last evaluation, which the method does not see.
  const ErrorSizes& own_errors() const { return guard_.errors(); }

private:
  Transport* transport_;
  FluxFunction* fluxes_;
  SinkGuard guard_;
};

} // namespace weir
