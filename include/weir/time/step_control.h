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

  /// The same for a step that starts at a jump of the data.
  void reject_after_jump(double size, double error);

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

} // namespace weir
