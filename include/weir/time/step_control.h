#pragma once

#include "weir/base/archive.h"
#include "weir/time/tableau.h"

namespace weir {

/// Chooses the next step size, and whether to go implicit, from the errors and costs so far.
/// It counts work instead of reading a clock, so that a run can be repeated.
class StepControl
{
public:
  /// The step to try, whatever stability and the schedule allow; infinite before the first.
  double proposal() const { return proposal_; }
  bool prefers_implicit() const { return is_implicit_; }

  /// After a failed step. `error` is relative to what is allowed; infinite if a solve failed.
  void reject(const Tableau& tableau, double size, double error);

  /// After a good step. One that was cut short to land somewhere does not lower the proposal.
  void accept(const Tableau& tableau, double size, double error, bool was_cut_short);

  /// After `accept`, with the step that fronts allow; infinite if they are no limit.
  void hold_below(double size);
  bool is_held() const { return is_held_; }

  /// After `accept`: switches method if the other promises to be cheaper. `work` is what the step
  /// cost in evaluations of the fluxes, and `stable_step` is the explicit method's. `is_stiff` says
  /// that diffusion or a reaction sets that, although the solution hardly moves.
  void weigh_methods(double size, double work, double stable_step, bool is_stiff, double time_left);

  void serialise(Archive& archive);

private:
  double proposal_ = infinity;
  double accurate_step_ = infinity; ///< What the last error would have allowed.
  /// How much the step may grow at once. After a rejection it creeps, then speeds up again.
  static constexpr double largest_growth = 3;
  double growth_limit_ = largest_growth;
  bool is_held_ = false;
  bool is_implicit_ = false;
  Index evidence_ = 0;        ///< What the last steps in a row said for a switch.
  Index evidence_needed_ = 2; ///< To go implicit. It doubles each time that proves a mistake.
};

} // namespace weir
