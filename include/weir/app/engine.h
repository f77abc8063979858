#pragma once

#include "weir/app/assembly.h"
#include "weir/output/probes.h"
#include "weir/output/rates.h"
#include "weir/steady/steady_solver.h"
#include "weir/steady/steady_state.h"
#include "weir/time/pace.h"

namespace weir {

/// The state of a run on one mesh: the flow, and the quantities that it carries.
struct State
{
  /// At the start of the run; with a `beginning`, on a later mesh. Collective.
  State(const Case& input, const Step& start, std::unique_ptr<const Mesh> own_mesh,
        const Beginning* beginning = nullptr);

  std::vector<Quantity*> all() const;
  /// The fields that one step hands to the next, for a checkpoint or another mesh.
  std::vector<Vector*> fields() const;

  std::unique_ptr<const Mesh> mesh;
  std::unique_ptr<Flow> flow;
  std::vector<std::unique_ptr<Quantity>> quantities;
  Beginning first;
};

/// All that advances and observes a state. A new mesh gets a new one, to which `serialise` hands
/// the run over, just as a checkpoint does.
struct Engine
{
  /// Collective.
  Engine(const Case& input, const Schedule& schedule, State own_state);

  void serialise(Archive& archive);

  State state;
  Quantity& quantity; ///< A case has one.
  Integrator integrator;
  SteadyState steady_state;
  std::optional<SteadySolver> steady_solver;
  Pace pace;
  Probes probes;
  Budget budget;
  LimitedRates rates;
};

} // namespace weir
