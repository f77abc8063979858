#pragma once

#include "weir/base/archive.h"
#include "weir/time/tableau.h"

namespace weir {

/// Chooses the next step size from the last error.
class StepControl
{
public:
  /// The step to try, whatever stability and the schedule allow; infinite before the first.
  double proposal() const { return proposal_; }
  void propose(const double size) { proposal_ = size; }

  /// After a failed step. `error` is relative to what is allowed; infinite if a solve failed.
  void reject(const Tableau& tableau, double size, double error);

  /// After a good step. One that was cut short to land somewhere does not lower the proposal.
  void accept(const Tableau& tableau, double size, double error, bool was_cut_short);

  /// After `accept`, with the step that fronts allow; infinite if they are no limit.
  void hold_below(double size);
  bool is_held() const { return is_held_; }

  void serialise(Archive& archive);

private:
  double proposal_ = infinity;
  /// The most that the next step may grow by. It is 1 after a rejection, and then recovers.
  double growth_ = infinity;
  bool is_held_ = false;
};

/// Chooses between explicit and implicit steps by what they cost. It counts evaluations of the
/// fluxes instead of reading a clock, so that a run can be repeated.
///
/// At its stability limit, an explicit method's error says nothing about longer steps. So an
/// implicit step is tried whenever the explicit work has doubled, at the size where both cost the
/// same. Trials that fail then cost a vanishing share of the run.
class MethodChoice
{
public:
  bool is_implicit() const { return is_implicit_; }

  /// What an attempt, good or not, has shown.
  struct Attempt
  {
    double size;
    bool is_accepted;
    double work;
    double change;        ///< Relative to the scale of u.
    double explicit_work; ///< Of one explicit step,
    double stable_step;   ///< which can be this long.
    double time_left;
  };

  /// After `control` has learnt of the attempt. A switch sets its proposal.
  void weigh(const Attempt& attempt, StepControl& control);

  /// For when the stability limit is below what the clock resolves.
  void force_implicit() { is_implicit_ = true; }

  void serialise(Archive& archive);

private:
  bool is_implicit_ = false;
  double implicit_work_ =
      150; ///< Of the last implicit step; at first, five stages of five iterations.
  double explicit_work_ = 0; ///< Since implicit steps last paid.
  double next_trial_ = 0;    ///< In that work.
  double saved_ = 0;         ///< By the present row of implicit steps.
};

} // namespace weir
