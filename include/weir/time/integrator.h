#pragma once

#include "weir/time/coupled_stages.h"
#include "weir/time/dense_output.h"
#include "weir/time/error_measure.h"
#include "weir/time/events.h"
#include "weir/time/method.h"
#include "weir/time/method_choice.h"
#include "weir/time/schedule.h"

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

/// What one step did, to all quantities together.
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
  Vector extents; ///< By reaction, over the mesh.
};

/// Takes a set of quantities through common steps, fixed or automatic, towards the times of a
/// schedule. Everything is collective.
class Integrator
{
public:
  Integrator(const TimeSettings& settings, const LimiterSettings& limiter,
             const SolverSettings& solver, const Schedule& schedule, Mixture& mixture);

  /// Advances them by one step from time `t`, or throws.
  StepReport advance(double t);
  const Stepper& stepper(const Index quantity) const { return *steppers_[quantity]; }
  const Events& events() const { return events_; }

  /// Of the last step, if the schedule has rows within it: u by quantity, and then a carrier's
  /// head.
  const DenseOutput& dense_output() const { return dense_; }

  /// The method that a step from `t` would start with, for the set-up report.
  const Tableau& first_method(double t);
  Rates rates(const Step& step);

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
    double last_error = 0; ///< The `Verdict::estimate` of the last step.
  };

  /// What to try next. It is cut short if an event or a stop ends it.
  struct Plan
  {
    const Method* method;
    Step step;
    Rates stiffness;
    bool is_cut_short;
  };

  void begin_step(double t);
  bool is_too_stiff_for(const Method& method, double size, const Rates& stiffness) const;
  void limit(const Step& step);
  bool attempt(const Method& method, const Step& step, const Rates& stiffness,
               const StageTolerance& tolerance);
  DenseOutput::Values observed(Vector& (*contents)(Stepper&)) const;
  void finish_dense_output();
  double longest_solvable(const Step& step, const Rates& stiffness) const;
  void finish(const Step& step, StepReport& report);

  // Automatic steps.
  static const Method& chosen(const Choices& methods, const Control& control);
  Plan next_attempt(const Method& method, const Control& control, double tolerance,
                    const Step& room);
  StageTolerance stage_tolerance(const Control& control, double tolerance) const;
  ErrorMeasure::Verdict judged_attempt(const Plan& plan, const Control& control, double tolerance);
  void weigh(const Step& step, const Rates& stiffness, const ErrorMeasure::Verdict& verdict,
             bool is_accepted, Control& control) const;
  void hold_at_fronts(const Choices& methods, const Plan& plan, double rate,
                      Control& control) const;
  bool take_controlled(const Choices& methods, Control& control, double tolerance, const Step& room,
                       StepReport& report);

  // Fixed steps, in fixed_steps.cc.
  bool try_whole(const Method& method, const Step& step, const Rates& stiffness, bool persists);
  void begin_parts();
  void take_in_pieces(const Step& step, StepReport& report);
  void take_smooth(const Step& step, bool is_part, StepReport& report);
  void take_fixed(const Step& step, StepReport& report);

  TimeSettings settings_;
  std::optional<double> solver_tolerance_;
  const Schedule* schedule_;
  Events events_;
  std::vector<std::unique_ptr<Stepper>> steppers_;
  std::optional<CoupledStages> coupled_; ///< If the quantities act on one another.
  Carrier* carrier_;
  bool has_reactions_;
  bool has_varying_rates_ = false;
  // Of the attempt, by quantity.
  DenseOutput dense_;
  std::vector<ErrorSizes> errors_;
  std::vector<ErrorMeasure::Verdict> verdicts_;
  std::vector<ExtentLimiter::Candidate> limited_; ///< Empty until it has been limited.

  Scheme scheme_;   ///< The one that allows the shortest steps.
  Method additive_; ///< In place of an explicit method, where the reactions or the flow are stiff.
  Choices automatic_;
  Choices methods_;
  Control control_;
  bool may_stabilise_;
  double clock_error_ = 0; ///< What rounding has dropped from the sum of the steps.
  Index forced_steps_ = 0;
  bool is_in_parts_ = false;
};

} // namespace weir
