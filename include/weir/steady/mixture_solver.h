#pragma once

#include "weir/limiter/steady_limiter.h"
#include "weir/reaction/coupled_newton.h"
#include "weir/steady/steady_search.h"

#include <deque>

namespace weir {

/// The search for several species, or one that reacts.
///
/// It solves a few ever longer steps of backward Euler, which keep all that is conserved. Where a
/// species feeds on itself there may be several steady states, and unstable ones. Ordinary steps
/// then follow the way until one is near, as they do wherever the long steps fail.
class MixtureSolver final : public SteadySearch
{
public:
  MixtureSolver(const TimeSettings& time, LinearMethod method, bool is_limited, Mixture& mixture,
                Integrator& integrator);

  StepReport advance() override;
  bool has_converged() const override { return has_converged_; }
  double distance() const override { return distance_; }
  const Fluxes& fluxes(const Index quantity) const override { return species_[quantity].fluxes; }
  void serialise(Archive& archive) override;

private:
  struct Species
  {
    explicit Species(Quantity& own);

    Quantity* quantity;
    SteadyLimiter limiter;
    Operator equation;
    Fluxes fluxes;
    Vector iterate;
    Vector anchor;
    Vector gains;
  };

  StepReport march();
  bool attempt();
  bool is_being_approached();
  bool solve_long_step(double size, double rate, double tolerance);
  double change_from(const Fields& states) const;
  bool grows(const Fields& y, double transport_rate);
  bool limit();
  void commit();

  Mixture* mixture_;
  Integrator* integrator_;
  const Mesh* mesh_;
  double start_;
  double tolerance_;
  bool is_limited_;
  std::deque<Species> species_;
  Fields iterates_;
  Fields anchors_;
  std::optional<CoupledNewton> newton_;

  double clock_;
  Index steps_ = 0;
  Index next_attempt_ = 0; ///< In steps.
  double distance_ = infinity;
  double largest_gap_ = 0; ///< Between the steps and the steady state near them.
  bool has_converged_ = false;
};

} // namespace weir
