#include "weir/app/engine.h"

namespace weir {

Engine::Engine(const Case& input, const Schedule& schedule, const double& time,
               std::unique_ptr<Discretisation> discretisation)
    : own_space(std::move(discretisation)), space(*own_space),
      events(space.problem, input.time.span, space.states),
      stepper(space.fluxes(), space.low_order, *space.bounds, space.local_bounds.get(),
              space.states, input.limiter, input.solver),
      integrator(input.time, input.solver, space.scheme, schedule, events,
                 space.problem.depends_on_time(), input.limiter.stage_bounds != StageBounds::none,
                 stepper, space.low_order, *space.high_order, space.states),
      steady_state(input.time, input.solver.linear_method, space.problem.depends_on_time(),
                   space.low_order, space.states),
      pace(input.time, space.low_order),
      probes(space.high_order->point_reader(), space.mesh.dimension(), input.output.probes,
             input.file["Output/Probes"].origin, space.states, time),
      budget(
          space.problem, space.balance, space.coefficients,
          [this](const Vector& u) { return space.local_mass(u); }, space.u,
          space.states.least_scale),
      rates(budget, stepper, space.low_order)
{
  if (input.time.is_steady)
    steady_solver.emplace(space.problem, input.time, input.solver.linear_method, space.fluxes(),
                          space.low_order, input.limiter.kind != LimiterKind::none,
                          space.local_bounds.get(), integrator, space.states);
}

void Engine::serialise(Archive& archive)
{
  space.bounds->serialise(archive);
  if (space.storage)
    space.storage->serialise(archive);
  integrator.serialise(archive);
  steady_state.serialise(archive);
  events.serialise(archive);
  pace.serialise(archive);
  budget.serialise(archive);
  rates.serialise(archive);
  if (steady_solver)
    steady_solver->serialise(archive);
}

} // namespace weir
