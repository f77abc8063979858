#pragma once

#include "weir/reaction/coupled_newton.h"
#include "weir/time/stepper.h"

namespace weir {

/// The stages of species that act on one another, or that a changing flow carries. Reactions enter
/// each of them: explicitly, solved for cell by cell in an additive method, or solved for with the
/// transport. Everything is collective.
class CoupledStages
{
public:
  CoupledStages(Mixture& mixture, std::vector<Stepper*> steppers, LinearMethod method);

  /// Drops what was computed for earlier states.
  void begin_step(double t);

  /// The rate of the fastest reaction at the contents, or at the end of the attempt.
  double kinetic_rate(double t, double transport_rate, bool is_attempted = false);
  /// Whether a flow's storage, or a rate that switches off sharply, rules out explicit stages.
  bool is_always_stiff() const
  {
    return (carrier_ != nullptr && carrier_->is_stiff()) ||
           (kinetics_ != nullptr && kinetics_->mechanism().has_gates());
  }

  void begin_attempt(const Step& step);

  /// Returns false if the stage did not converge.
  bool take(const Method& method, const Step& step, Index stage, const StageTolerance& tolerance);

  /// After the last stage: adds what the extents make to the species' transfers.
  void end_attempt(const Method& method, const Step& step);

  /// In place of each stepper's `estimate_error`.
  void estimate_errors(const Method& method, const Step& step, std::vector<ErrorSizes>& sizes);

  /// After each species' own limiter.
  void limit(const Step& step, const std::vector<ExtentLimiter::Candidate>& candidates);

  /// By reaction, over the mesh.
  Vector total_extents() const
  {
    return kinetics_ != nullptr ? kinetics_->totals(extents_) : Vector();
  }

  Index take_iteration_count();
  double implicit_work() const { return newton_ ? newton_->work() : 0; }

private:
  bool solve_with_transport(const Stage& equation, const StageTolerance& tolerance);
  bool solve_reactions(const Tableau& tableau, const Step& step, Index stage);
  bool settle(const Tableau& tableau, const Step& step);
  void add_extents(double weight);
  void evaluate_reactions(double t, const Fields& y);
  void add_reacted(const Method& method);
  bool take_explicit(const Method& method, const Step& step, Index stage);
  void find_stiff_reacted(const Run& run, bool is_settled);

  Mixture* mixture_;
  Kinetics* kinetics_;
  Carrier* carrier_;
  const Mesh* mesh_;
  std::vector<Stepper*> steppers_;
  LinearMethod linear_method_;
  Fields states_;
  Fields known_;
  Fields gains_;
  Fields attempted_;
  std::vector<Stage> equations_;
  std::vector<Vector> extents_; ///< By reaction and slot.
  std::optional<ExtentLimiter> limiter_;
  std::optional<CoupledNewton> newton_; ///< From the first implicit stage on.
  bool is_newton_ready_ = false;
  bool is_under_way_ = false; ///< Whether an attempt has been made since `begin_step`.
  Index counted_ = 0;
};

} // namespace weir
