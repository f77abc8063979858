#pragma once

#include "weir/base/archive.h"
#include "weir/base/step.h"
#include "weir/limiter/boundary_values.h"
#include "weir/space/low_order.h"

namespace weir {

/// Keeps the `Ranges` of a quantity, and their bounds to what the equation guarantees, so that no
/// true solution is clipped.
///
/// A bound holds if the data respect it and the low-order fluxes push a constant state at the bound
/// nowhere outwards. An automatic bound that fails is moved or dropped, with a reason. A given one
/// that fails is an input error. Everything is collective.
class Bounds
{
public:
  /// Starts from the range of the initial function and of the boundary values during `times`,
  /// untested.
  Bounds(const Problem& problem, Coefficients& coefficients, const Ranges& averages,
         const Range& initial, const Step& start, const Range& times);

  const Ranges& ranges() const { return ranges_; }
  /// Notes values that u has had.
  void observe(const Range& values) { ranges_.seen.include(values); }
  void set_least_scale(const double scale) { ranges_.least_scale = scale; }

  /// Takes in the boundary values of a step that is about to be tried.
  void widen(const Step& step);

  /// Moves the automatic bounds out to what reactions may lead to. `admit` tests them.
  void make_room(const Range& values);

  /// Makes the bounds hold for the data at time `t`.
  void admit(double t);

  /// The same, although they have held before, as on another mesh.
  void admit_anew(double t);

  /// Why the lower and the upper bound differ from the range of the data; empty where they do not.
  const std::array<std::string, 2>& reasons() const { return reasons_; }
  /// Whether a source, a flux or a flow that changes in time may yet break a bound.
  bool may_move() const { return forcing_varies_; }

  void serialise(Archive& archive);

private:
  double& bound(const int side) { return side == 0 ? ranges_.bounds.lower : ranges_.bounds.upper; }
  void include(const Range& values, const char* what, double t);
  void include_later_values();
  void test(int side, double t);
  double outward_push(int side, double value, const Moment& now, bool has_source = true);
  bool holds_for_ever(int side, double t);
  bool holds(int side, double value, const Moment& now);
  std::string cause_of_failure(int side, double value, double t);
  double replacement(int side, double t);

  const Problem* problem_;
  const Mesh* mesh_;
  LowOrderFlux low_order_;
  Coefficients* coefficients_;
  Ranges ranges_;
  Range times_;
  const char* entering_;
  BoundaryValues boundary_values_;
  bool values_vary_ = false;
  bool forcing_varies_ = false;
  bool source_alone_varies_ = false;
  bool reacts_ = false; ///< Whether a source or a prescribed flux depends on u.
  std::array<bool, 2> is_tested_{};
  std::array<bool, 2> is_lasting_{}; ///< Whether that test holds for all times.
  std::array<std::string, 2> reasons_;
  Vector constant_;
  Fluxes fluxes_;
};

} // namespace weir
