#pragma once

#include "weir/app/state.h"
#include "weir/output/head_probes.h"
#include "weir/output/observer.h"
#include "weir/steady/steady_search.h"
#include "weir/steady/steady_state.h"
#include "weir/time/pace.h"

#include <deque>

namespace weir {

/// All that advances and observes a state. A new mesh gets a new one, to which `serialise` hands
/// the run over, just as a checkpoint does. Everything is collective.
struct Engine
{
  Engine(const Case& input, const Schedule& schedule, State own_state);

  /// After a step in time, or an iteration towards the steady state.
  void record(const StepReport& report);

  /// After a step in time.
  bool has_come_to_rest(const Step& step);

  void serialise(Archive& archive);

  State state;
  const std::vector<Reaction>& reactions;
  Integrator integrator;
  std::unique_ptr<SteadySearch>
      steady_solver; ///< Null unless the run is for the steady state alone.
  Pace pace;
  // By quantity.
  std::deque<SteadyState> steady_states;
  std::deque<Observer> observers;
  std::optional<HeadProbes> head_probes;
  Vector extents; ///< By reaction: so far, or in a steady run per time.
};

} // namespace weir
