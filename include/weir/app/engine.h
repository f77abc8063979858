#pragma once

#include "weir/app/discretisation.h"
#include "weir/output/budget.h"
#include "weir/output/probes.h"
#include "weir/output/rates.h"
#include "weir/steady/steady_solver.h"
#include "weir/steady/steady_state.h"
#include "weir/time/pace.h"

namespace weir {

/// All that advances and observes a case on one mesh. A new mesh gets a new one, to which
/// `serialise` hands the run over, just as a checkpoint does.
struct Engine
{
  /// `time` is read when the probes are. Collective.
  Engine(const Case& input, const Schedule& schedule, const double& time,
         std::unique_ptr<Discretisation> discretisation);

  void serialise(Archive& archive);

  std::unique_ptr<Discretisation> own_space;
  Discretisation& space;
  Events events;
  Stepper stepper;
  Integrator integrator;
  SteadyState steady_state;
  std::optional<SteadySolver> steady_solver;
  Pace pace;
  Probes probes;
  Budget budget;
  LimitedRates rates;
};

} // namespace weir
