#pragma once

#include "weir/limiter/steady_limiter.h"
#include "weir/solver/newton_krylov.h"
#include "weir/steady/drainage.h"
#include "weir/steady/jitter.h"
#include "weir/steady/steady_search.h"

namespace weir {

/// The search for a single quantity.
///
/// Newton's method goes straight there if there is only one. Where cells keep their contents, it
/// solves a few very long steps instead, which keep them too. Where the way matters, or Newton's
/// method fails, ordinary steps follow the way until it succeeds from nearby. Everything is
/// collective.
class SteadySolver final : public SteadySearch
{
public:
  SteadySolver(const TimeSettings& time, LinearMethod method, bool is_limited, Quantity& quantity,
               Integrator& integrator);

  StepReport advance() override;
  bool has_converged() const override { return has_converged_; }
  double distance() const override { return distance_; }
  const Fluxes& fluxes(Index /*quantity*/) const override { return fluxes_; }
  void serialise(Archive& archive) override;

private:
  /// A row of Newton iterations.
  struct Attempt
  {
    bool is_open;   ///< Whether every cell drains, so that one endless step will do.
    bool is_sealed; ///< Whether the mass is fixed.
    bool may_grow;
    bool must_stay_near;
    double step;
    Index first_application;
    bool is_rough; ///< Whether the iterate is no more than a first guess.
    Convergence progress;
    int long_steps = 0;
    double last_change = infinity; ///< In a long step.
  };

  Moment now() const { return {start_, ranges_}; }
  Range range_over_cells(const Vector& field) const;
  void begin_attempt();
  void refuse_if_restless(const Drainage& drainage);
  Stage next_stage();
  void restart_iteration();
  void iterate();
  void end_long_step();
  bool limit();
  void accept();
  void restart_local_bounds();
  void give_up();
  void commit();
  void restore_mass(Vector& y) const;
  void come_to_rest();
  StepReport march();
  double change_from(const Vector& y) const;

  Quantity* quantity_;
  Transport* low_order_;
  const Mesh* mesh_;
  Integrator* integrator_;
  double start_;
  double tolerance_;
  bool is_limited_;
  SteadyLimiter limiter_;
  Operator operator_;
  ImplicitSystem system_;
  NewtonKrylov newton_;
  Jitter jitter_;
  Fluxes fluxes_;
  std::optional<Attempt> attempt_;
  Ranges ranges_; ///< The quantity's, with the present iterate as seen.
  Vector anchor_;
  Vector iterate_;

  double clock_;
  Index steps_ = 0;
  Index next_attempt_ = 0; ///< In steps.
  double first_size_ = 0;  ///< Of u, after the first step.
  double mass_ = 0;
  double distance_ = infinity;
  bool has_converged_ = false;
  bool has_jumped_ = false; ///< Whether u is an iterate, and no step has led to it.
};

} // namespace weir
