#pragma once

#include "weir/base/step.h"
#include "weir/space/low_order.h"

namespace weir {

/// A cell's estimated error in one step: the largest, and the sum over this rank's cells by their
/// multiplicity.
struct ErrorSizes
{
  double largest = 0;
  double sum = 0;
};

/// Fluxes whose source is harmless to a step even where it jumps in u or has an infinite slope.
///
/// A cell keeps the true source while its rate of change, held for the whole step, leaves it clear
/// of the `SteepStates`. Any other cell gets the source that takes it where it would end: at that
/// rate up to the steep zone, and by backward Euler for the time that is left. So a cell that comes
/// to rest at a jump lands on it exactly, with any method.
///
/// The stages of a stiff step have rates that say nothing about its end. There, a cell gets the
/// source that solves its own row of the stage's equation, which has a root even at a jump.
class GuardedFlux final : public FluxFunction
{
public:
  GuardedFlux(FluxFunction& fluxes, LowOrderFlux& low_order, const States& states);

  /// Before the evaluations of a step from `u`. Collective.
  void begin(const Step& step, const Vector& u, bool is_implicit);

  void prepare(const Vector* known, double factor) override;
  void evaluate(double t, Vector& u, Fluxes& fluxes) override;
  void amend(Linearisation& jacobian) const override;
  double cost() const override { return fluxes_->cost(); }
  const Vector* freedom() const override { return zones_.empty() ? nullptr : &freedom_; }

  /// Of backward Euler in the last evaluation, which the method's own estimate does not see.
  const ErrorSizes& errors() const { return errors_; }

private:
  struct Landing
  {
    double state;
    double freedom;
    double error;
  };

  void map_zones();
  /// Makes `zones_` those of a cell.
  void enter(Index cell);
  /// The states around `u` that are not steep; `u` alone if it is.
  Range calm_around(double u) const;
  /// In a cell, at a state that is kept to the bounds.
  double source_at(double t, Index cell, double u) const;
  void evaluate_on(const RegionFormula& formula, double t, const Run& run, const double* states,
                   double* result) const;
  /// The state at which a cell that comes to rest at a zone stays.
  double rest_at(const Range& zone, double way) const;
  Landing cross(double t, Index cell, double duration, double edge, double transport, double source,
                double per_capacity) const;
  void guard(double t, const Run& run, const Vector& u, Fluxes& fluxes);
  Landing land(double t, Index cell, double from, double w, double reach,
               double first_source) const;

  FluxFunction* fluxes_;
  LowOrderFlux* low_order_;
  Source* source_;
  const Balance* balance_;
  const States* states_;

  Step step_;
  double stiffness_ = 0; ///< The fastest rate at the start of an implicit step.
  bool is_stiff_ = false;
  const Vector* known_ = nullptr;
  double factor_ = 0;
  std::vector<Range> zones_;
  // With a nonlinear storage: the zones in u, and the contents at their ends by zone and cell.
  std::vector<Range> plain_zones_;
  std::vector<std::array<Vector, 2>> zone_ends_;
  Range valid_; ///< The bounds, and the zones on them.
  ErrorSizes errors_;
  // By cell.
  Vector start_;
  Vector freedom_;
  Vector from_wells_;
  std::vector<std::uint8_t> is_near_;    ///< Whether a steep state may lie within the cell.
  std::vector<std::uint8_t> is_changed_; ///< Whether the source is not that of the cell's state.
};

} // namespace weir
