#pragma once

#include "weir/time/step_control.h"

namespace weir {

/// Chooses the kind of step by what it costs. It counts evaluations of the fluxes instead of
/// reading a clock, so that a run can be repeated.
///
/// The kinds form a ladder, from cheap short steps to dear long ones. A method's error says little
/// about another's, so the next one up is tried now and then, at the size where it would pay. It
/// stays for as long as it does.
class MethodChoice
{
public:
  enum class Kind { plain, chebyshev, implicit };

  Kind kind() const
  {
    return implicit_.is_on ? Kind::implicit : chebyshev_.is_on ? Kind::chebyshev : Kind::plain;
  }

  /// What an attempt, good or not, has shown.
  struct Attempt
  {
    double size;
    bool is_accepted;
    double implicit_work;
    double change; ///< Relative to the scale of u.
    double time_left;
    double cells;
    /// The longest stable steps, and the spectral radius.
    double plain_step;
    double chebyshev_step;
    double radius;
  };

  /// After `control` has learnt of the attempt. A switch sets its proposal.
  void weigh(const Attempt& attempt, StepControl& control);

  /// For when the stability limit is below what the clock resolves.
  void force_implicit() { implicit_.is_on = true; }

  void serialise(Archive& archive);

private:
  /// A kind of step that competes with those below it.
  struct Rung
  {
    bool is_on = false;
    double work_below = 0; ///< Since it last paid.
    double next_trial = 0; ///< In that work.
    double saved = 0;      ///< By its present row of steps.

    bool is_due(double trial_work) const { return work_below >= std::max(next_trial, trial_work); }
    void enter();
    void leave();
    void serialise(Archive& archive, const std::string& name);
  };

  void weigh_chebyshev(const Attempt& attempt, StepControl& control);
  void weigh_implicit(const Attempt& attempt, StepControl& control);
  bool try_implicit(const Attempt& attempt, double rate, StepControl& control);

  Rung chebyshev_;
  Rung implicit_;
  /// Of the last implicit step; at first, five stages of five iterations.
  double implicit_work_ = 150;
  double chebyshev_size_ = 0; ///< That it proposed last.
};

} // namespace weir
