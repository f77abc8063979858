#pragma once

#include "weir/base/step.h"
#include "weir/space/stage.h"
#include "weir/space/transport.h"

namespace weir {

/// Makes a source harmless to a step even where it jumps in u or has an infinite slope.
///
/// A cell keeps the true source while its rate of change, held for the whole step, leaves it clear
/// of the `SteepStates`. Any other cell gets the source that takes it where it would end: at that
/// rate up to the steep zone, and by backward Euler for the time that is left. So a cell that comes
/// to rest at a jump lands on it exactly, with any method.
///
/// The stages of a stiff step have rates that say nothing about its end. There, a cell gets the
/// source that solves its own row of the stage's equation, which has a root even at a jump.
class SinkGuard
{
public:
  explicit SinkGuard(Transport& transport);

  /// Before the evaluations of a step from `u`. Collective.
  void begin(const Step& step, const Ranges& ranges, const Vector& u, bool is_implicit);
  /// Changes the source in the fluxes at `u`.
  void apply(const Stage& stage, Vector& u, Fluxes& fluxes);
  /// Adds to the low-order Jacobian what that has last done.
  void amend(const Stage& stage, Linearisation& jacobian) const;
  /// Whether the step has steep states. It is the same on all ranks.
  bool has_zones() const { return !zones_.empty(); }
  /// As in `Linearisation`.
  const Vector& retention() const { return retention_; }
  /// Of backward Euler in the last evaluation, which the method's own estimate does not see.
  const ErrorSizes& errors() const { return errors_; }
  /// The most that a sink took in a resting cell's stage. It may be far larger than u.
  double absorbed() const { return absorbed_; }

private:
  struct Landing
  {
    double state;
    double retention;
    double error;
  };

  void map_zones(const Ranges& ranges);
  /// Makes `zones_` those of a cell.
  void enter(Index cell);
  /// The states around `u` that are not steep; `u` alone if it is.
  Range calm_around(double u) const;
  /// In a cell, at a state that is kept to the bounds.
  double source_at(const Moment& now, Index cell, double u) const;
  void evaluate_on(const RegionFormula& formula, const Moment& now, const Run& run,
                   const double* states, double* result) const;
  /// The state at which a cell that comes to rest at a zone stays.
  double rest_at(const Range& bounds, const Range& zone, double way) const;
  /// Whether one of `zones_` is no more than the round-off around a jump.
  bool is_jump(const Range& zone) const;
  Landing cross(const Moment& now, Index cell, double duration, double edge, double transport,
                double source, double per_capacity) const;
  void guard(const Stage& stage, const Run& run, const Vector& u, Fluxes& fluxes);
  Landing land(const Moment& now, Index cell, double from, double w, double reach,
               double first_source) const;

  Transport* transport_;
  Storage* storage_;
  Source* source_;
  const Balance* balance_;

  Step step_;
  double stiffness_ = 0; ///< The fastest rate at the start of an implicit step.
  bool is_stiff_ = false;
  std::vector<Range> zones_;
  // With a nonlinear storage: the zones in u, and the contents at their ends by zone and cell.
  std::vector<Range> plain_zones_;
  std::vector<std::array<Vector, 2>> zone_ends_;
  Range valid_; ///< The bounds, and the zones on them.
  ErrorSizes errors_;
  double absorbed_ = 0;
  // By cell.
  Vector start_;
  Vector retention_;
  Fluxes from_wells_;
  std::vector<std::uint8_t> is_near_;    ///< Whether a steep state may lie within the cell.
  std::vector<std::uint8_t> is_changed_; ///< Whether the source is not that of the cell's state.
};

} // namespace weir
