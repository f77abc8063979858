#include "weir/app/engine.h"

#include "weir/steady/mixture_solver.h"
#include "weir/steady/steady_solver.h"

namespace weir {

Engine::Engine(const Case& input, const Schedule& schedule, State own_state)
    : state(std::move(own_state)), reactions(input.reactions),
      integrator(input.time, input.limiter, input.solver, schedule, *state.mixture),
      pace(input.time, *state.quantities[input.lead()]), extents(reactions.size())
{
  for (Index k = 0; k < size_of(state.quantities); ++k) {
    steady_states.emplace_back(input.time, input.solver.linear_method, *state.quantities[k]);
    observers.emplace_back(integrator.stepper(k), input.output.probes,
                           input.file["Output/Probes"].origin);
  }
  if (input.problem().has_darcy_flow() && input.problem().flow->has_head)
    head_probes.emplace(*state.mesh, input.output.probes);
  const bool is_limited = input.limiter.kind != LimiterKind::none;
  if (input.time.is_steady && (state.quantities.size() > 1 || state.mixture->is_coupled()))
    steady_solver = std::make_unique<MixtureSolver>(input.time, input.solver.linear_method,
                                                    is_limited, *state.mixture, integrator);
  else if (input.time.is_steady)
    steady_solver = std::make_unique<SteadySolver>(input.time, input.solver.linear_method,
                                                   is_limited, *state.quantities[0], integrator);
}

void Engine::record(const StepReport& report)
{
  const DenseOutput& dense = integrator.dense_output();
  for (Index k = 0; k < size_of(observers); ++k)
    if (steady_solver)
      observers[k].record_steady(steady_solver->fluxes(k));
    else
      observers[k].record(integrator.stepper(k), dense.is_on() ? &dense.samples(k) : nullptr);
  if (!steady_solver)
    state.flows[0]->record(report.step);
  for (Index r = 0; r < size_of(report.extents); ++r) {
    extents[r] = (steady_solver ? 0 : extents[r]) + report.extents[r];
    if (reactions[r].is_source)
      observers[reactions[r].changes[0].species].budget.count_as_source(report.extents[r]);
  }
}

/// All quantities are checked at the same steps.
bool Engine::has_come_to_rest(const Step& step)
{
  bool rests = true;
  for (Index k = 0; k < size_of(steady_states); ++k)
    rests = steady_states[k].seems_reached(step, integrator.stepper(k).transfer()) && rests;
  return rests && std::all_of(steady_states.begin(), steady_states.end(),
                              [&](SteadyState& one) { return one.is_reached(step); });
}

void Engine::serialise(Archive& archive)
{
  for (Index k = 0; k < size_of(observers); ++k) {
    const std::string& name = state.quantities[k]->problem().name;
    archive.within(name.empty() ? "" : "species." + name + '.', [&] {
      state.quantities[k]->serialise(archive);
      steady_states[k].serialise(archive);
      observers[k].serialise(archive);
    });
  }
  for (Index r = 0; r < size_of(reactions); ++r)
    if (!reactions[r].is_source)
      archive("extent." + reactions[r].name, extents[r]);
  state.flows[0]->serialise(archive);
  integrator.serialise(archive);
  pace.serialise(archive);
  if (steady_solver)
    steady_solver->serialise(archive);
}

} // namespace weir
