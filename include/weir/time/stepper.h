#pragma once

#include "weir/reaction/extent_limiter.h"
#include "weir/time/error_measure.h"
#include "weir/time/stages.h"

namespace weir {

/// The ranges that a step passed through, before any clipping.
struct Excursion
{
  /// The least distance to a bound, negative outside: of the new state, and of all stages.
  double delta = infinity;
  double stage_delta = infinity;

  void include(const Excursion& other)
  {
    delta = std::min(delta, other.delta);
    stage_delta = std::min(stage_delta, other.stage_delta);
  }
};

struct IterationCounts
{
  Index stage = 0;
  Index low_order = 0;
  Index limiter = 0;
  Index steady = 0;

  void add(const IterationCounts& other, const Index factor = 1)
  {
    stage += factor * other.stage;
    low_order += factor * other.low_order;
    limiter += factor * other.limiter;
    steady += factor * other.steady;
  }
};

/// One quantity's part in a step of a given size and method: stages, limiter, update. Everything is
/// collective.
class Stepper
{
public:
  Stepper(Quantity& quantity, const LimiterSettings& limiter, const SolverSettings& solver);

  Quantity& quantity() const { return *quantity_; }
  Stages& stages() { return stages_; }
  /// The unlimited step so far, for those who take its stages together.
  Fluxes& attempted_transfer() { return transfer_; }
  Vector& attempted_content() { return next_; }
  /// Once that has been limited: what it was before.
  Vector& unlimited_content() { return unlimited_; }

  /// Drops what was computed for earlier states.
  void begin_step();
  /// The same for the low-order step alone, once the flow has changed.
  void forget_low_order() { low_order_.begin_step(); }

  /// Has the ranges and the content take in a step's data.
  void take_in_data(const Step& step);
  /// At the attempted content.
  Rates attempted_rates(double t);

  /// Returns how many stages the unlimited step needs.
  Index begin_attempt(const Method& method, const Step& step, const Rates& rates, bool is_coupled);
  bool take_stage(const Index stage, const StageTolerance& tolerance)
  {
    return stages_.take(stage, tolerance, transfer_);
  }
  enum class Attempt { done, to_repeat, failed };
  /// After those. It fails if the result is not finite.
  Attempt end_attempt();
  /// Replaces the attempt by a low-order step, which always succeeds.
  void fall_back(const Step& step, const Rates& rates);
  /// Estimates the attempt's error, and judges such an estimate.
  ErrorSizes estimate_error() { return stages_.local_error(next_); }
  ErrorMeasure::Verdict judge(const Method& method, const ErrorSizes& errors, double tolerance);

  /// Limits the attempt, with its reactions as they are. Whoever changes those calls `find_range`.
  ExtentLimiter::Candidate limit();
  void find_range();

  /// After that: adds to the verdict what the limiter has done.
  void judge_limited(const Method& method, double tolerance, ErrorMeasure::Verdict& verdict);
  /// The most that the attempt carries through a face, relative to the size of u.
  double throughput() const;

  /// Moves the quantity to the end of the limited attempt. Returns false if a solve had to be given
  /// up.
  bool finish();
  /// After that, for a state that has come to rest with this relative change. Its fluxes go on for
  /// `factor` times the step, unless they are as small as that change.
  void prolong(double factor, double change);

  // A fixed step may be the sum of shorter parts.
  /// Before the first part: from now on `transfer` sums them, until the next `end_parts`.
  void begin_parts();
  void undo_parts() { quantity_->restore(before_parts_); }
  void end_parts() { is_in_parts_ = false; }

  /// The fluxes' integrals over the whole step.
  const Fluxes& transfer() const { return is_in_parts_ ? sum_of_parts_ : transfer_; }
  /// Of its last part: the content before it, the one that it would have ended in, and its fluxes.
  struct Taken
  {
    const Step& step;
    const Vector& before;
    const Vector& unlimited;
    const Fluxes& transfer;
  };
  // `move_to` has swapped the old content into `next_`.
  Taken taken() const { return {step_, next_, unlimited_, transfer_}; }
  const Excursion& excursion() const { return excursion_; }
  const Range& range() const { return range_; }
  /// The iterations since the last call.
  IterationCounts take_iteration_counts();

private:
  void clip_round_off();
  double error_scale() const;
  double distortion() const;

  Quantity* quantity_;
  const Mesh* mesh_;
  bool is_minimal_;
  LowOrderStep low_order_;
  std::unique_ptr<Limiter> limiter_;
  std::unique_ptr<Limiter> stage_limiter_;
  std::unique_ptr<FluxFunction> bounded_flux_; ///< What the stages see, if they are limited so.
  Stages stages_;
  ErrorMeasure error_measure_;

  Step step_;
  Rates rates_;
  Envelope unbounded_;
  const Envelope* envelope_ = nullptr; ///< Of the attempt, once it has been limited.
  Fluxes transfer_;
  Vector next_;
  Vector unlimited_;
  Range range_; ///< Of `next_`.
  Range stage_range_;
  double scale_ = 0;          ///< That its errors are relative to.
  bool is_low_order_ = false; ///< Whether the attempt is a low-order step.
  bool has_converged_ = true;
  Excursion excursion_;
  IterationCounts counted_;

  bool is_in_parts_ = false;
  Fluxes sum_of_parts_;
  Quantity::Snapshot before_parts_;
};

} // namespace weir
