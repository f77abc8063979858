#pragma once

#include "weir/time/error_measure.h"
#include "weir/time/events.h"
#include "weir/time/method.h"
#include "weir/time/method_choice.h"
#include "weir/time/schedule.h"
#include "weir/time/stepper.h"

namespace weir {

/// The span of a run to the steady state.
inline constexpr double endless_time = 1e60;

struct TimeSettings
{
  bool is_steady = false;
  Range span;
  std::optional<double> step; ///< None for automatic steps.
  double tolerance = 0;
  std::optional<Tableau> method; ///< None for the cheaper of explicit and implicit.
  Vector breakpoints;
  double steady_tolerance = 0;
};

/// What one step did.
struct StepReport
{
  Step step;
  double end = 0;
  Index rejections = 0;
  bool is_degraded = false;
  bool is_implicit = false;
  Excursion excursion;
  Range range;
  IterationCounts iterations;
};

/// Takes steps, fixed or automatic, towards the times of a schedule.
class Integrator
{
public:
  Integrator(const TimeSettings& settings, const SolverSettings& solver, const Scheme& scheme,
             const Schedule& schedule, Events& events, bool has_varying_data,
             bool has_bounded_stages, Stepper& stepper, LowOrderFlux& low_order,
             HighOrderFlux& high_order, const States& states);

  /// Advances `u` by one step from time `t`, or throws and leaves it as it was. Collective.
  StepReport advance(double t, Vector& u);

  /// The last step's fluxes, integrated over it.
  const Fluxes& transfer() const { return was_split_ ? split_transfer_ : stepper_->transfer(); }

  /// The method that a step from `t` would start with, for the set-up report. Collective.
  const Tableau& first_method(double t, Vector& u);
  Rates rates(const Step& step, Vector& u);

  void serialise(Archive& archive);

private:
  /// The methods to choose from; all the same if the user has chosen.
  struct Choices
  {
    Method cheap;
    Method at_fronts;
    Method stabilised;
    Method stiff;
  };

  /// What automatic steps hand to one another.
  struct Control
  {
    StepControl size;
    MethodChoice method;
  };

  bool try_whole(const Method& method, const Step& step, const Rates& stiffness, Vector& u);
  void take_fixed(const Step& step, Vector& u, StepReport& report);
  void take_smooth(const Step& step, bool is_part, Vector& u, StepReport& report);
  void take_in_pieces(const Step& step, Vector& u, StepReport& report);
  void add_to_split();

  Step next_attempt(const Method& method, const Control& control, double tolerance,
                    const Step& room, Vector& u, Rates& stiffness, bool& is_cut_short);
  ErrorMeasure::Verdict attempt(const Method& method, const Step& step, const Rates& stiffness,
                                double tolerance, Vector& u);
  static const Method& chosen(const Choices& methods, const Control& control);
  void weigh(const Step& step, const Rates& stiffness, const ErrorMeasure::Verdict& verdict,
             bool is_accepted, Control& control) const;
  void rest_if_settled(const Step& room, double longest, double change, double tolerance,
                       StepReport& report);
  bool take_controlled(const Choices& methods, Control& control, double tolerance, const Step& room,
                       Vector& u, StepReport& report);
  double longest_solvable(const Step& step, const Rates& stiffness) const;
  void finish(const Step& step, Vector& u, StepReport& report);

  TimeSettings settings_;
  std::optional<double> solver_tolerance_;
  const Schedule* schedule_;
  Events* events_;
  bool has_varying_data_;
  Stepper* stepper_;
  LowOrderFlux* low_order_;
  const States* states_;
  Choices automatic_;
  Choices methods_;
  Control control_;
  ErrorMeasure error_measure_;
  bool may_stabilise_;
  double clock_error_ = 0; ///< What rounding has dropped from the sum of the steps.
  Index forced_steps_ = 0;
  bool was_split_ = false;
  Fluxes split_transfer_;
  Stepper::Snapshot before_split_;
};

} // namespace weir
