#pragma once

#include "weir/limiter/local_bounds.h"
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
};

/// One step of a given size and method: stages, limiter, update.
class Stepper
{
public:
  /// `high_order` is `low_order` itself for a first-order scheme. `local` may be null.
  Stepper(FluxFunction& high_order, LowOrderFlux& low_order, Bounds& bounds, LocalBounds* local,
          States& states, const LimiterSettings& limiter, const SolverSettings& solver);

  /// Drops what was computed for earlier states.
  void begin_step();

  /// Has the bounds, and a storage's contents, take in a step's data. Collective, as is all below.
  void take_in_data(const Step& step, Vector& u);

  /// Computes the unlimited step. Returns false if a stage failed or the result is not finite.
  bool attempt(const Method& method, const Step& step, const Rates& rates,
               const Tolerance& tolerance, Vector& u);

  /// This rank's estimated errors in that attempt.
  ErrorSizes local_error(const Method& method, const Step& step, const Vector& u)
  {
    return stages_.local_error(method.tableau(), step, u, next_);
  }

  /// Replaces the attempt by a low-order step, which always succeeds.
  void fall_back(const Step& step, const Rates& rates, const Vector& u);

  /// What only the limited attempt shows.
  struct Outcome
  {
    double change;    ///< The largest in any cell.
    double error = 0; ///< The largest in any cell, less what the limiter has moved that cell by.
    double distortion =
        0; ///< What the limiter has done beyond mending the bounds, over what a step may suffer.
  };

  /// Limits the attempt ahead of `finish`, after `local_error`. An explicit one gets only its
  /// change.
  Outcome assess(const Method& method, const Step& step, const Vector& u);

  /// Limits the attempt and moves `u` to its end. Returns false if a solve had to be given up.
  bool finish(const Step& step, Vector& u);

  /// After `finish`, for a state that has come to rest: the step's fluxes go on for `factor` times
  /// its length.
  void prolong(const double factor)
  {
    transfer_.assign(factor, transfer_);
    step_.size *= factor;
  }

  /// All that the steps change, to go back to.
  struct Snapshot
  {
    Vector u;
    Envelope carried;
    Storage::Anchors anchors;
  };
  void save(const Vector& u, Snapshot& snapshot) const;
  void restore(const Snapshot& snapshot, Vector& u);

  /// After `finish`: the step, the state before it, and the one that it would have ended in.
  struct Taken
  {
    const Step& step;
    const Vector& before;
    const Vector& unlimited;
  };
  Taken taken() const { return {step_, next_, unlimited_}; }

  Vector& attempted_state() { return next_; }
  const Fluxes& transfer() const { return transfer_; }
  const Stages& stages() const { return stages_; }
  const Excursion& excursion() const { return excursion_; }
  const Range& range() const { return range_; }
  /// The iterations since the last call.
  IterationCounts take_iteration_counts();

private:
  FluxFunction& wrapped(FluxFunction& high_order, const LimiterSettings& limiter);
  bool is_low_order(const Tableau& tableau) const;
  bool follow_storage(Vector& u);
  void clip_round_off(const Step& step);
  const Envelope& envelope(const Step& step, const Vector& u);
  void limit(const Step& step, const Vector& u);
  double distortion(const Vector& u) const;

  LowOrderFlux* low_order_;
  const Balance* balance_;
  Bounds* bounds_;
  LocalBounds* local_;
  States* states_;
  bool is_first_order_;
  bool is_minimal_;
  LowOrderStep base_;
  std::unique_ptr<Limiter> limiter_;
  std::unique_ptr<Limiter> stage_limiter_;
  std::unique_ptr<FluxFunction> bounded_flux_;
  Stages stages_;

  Step step_;
  Rates rates_;
  Envelope unbounded_;
  const Envelope* envelope_ = nullptr; ///< Of the attempt, once it has been asked for.
  Fluxes transfer_;
  Vector next_;
  Vector unlimited_;
  Range range_; ///< Of `next_`.
  Range stage_range_;
  bool is_bounded_ = false; ///< Whether the attempt is a low-order step.
  bool is_limited_ = false;
  bool is_whole_ = true;
  Excursion excursion_;
  IterationCounts counted_;
};

} // namespace weir
