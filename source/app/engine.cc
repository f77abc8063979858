#include "weir/app/engine.h"

#include "weir/app/meshing.h"

namespace weir {

State::State(const Case& input, const Step& start, std::unique_ptr<const Mesh> own_mesh,
             const Beginning* beginning)
    : mesh(std::move(own_mesh))
{
  const std::unique_ptr<KernelFactory> kernels = KernelFactory::of(*mesh);
  flow = std::make_unique<Flow>(*kernels, input.problem, times_of(input, start));
  if (beginning != nullptr)
    quantities.push_back(continue_quantity(input, start, *kernels, *flow, first = *beginning));
  else
    std::tie(quantities.emplace_back(), first) = start_quantity(input, start, *kernels, *flow);
  mesh->end_set_up();
}

std::vector<Quantity*> State::all() const
{
  std::vector<Quantity*> list;
  for (const auto& quantity : quantities)
    list.push_back(quantity.get());
  return list;
}

std::vector<Vector*> State::fields() const
{
  std::vector<Vector*> list;
  for (const auto& quantity : quantities)
    for (Vector* field : quantity->fields())
      list.push_back(field);
  return list;
}

Engine::Engine(const Case& input, const Schedule& schedule, State own_state)
    : state(std::move(own_state)), quantity(*state.quantities[0]),
      integrator(input.time, input.limiter, input.solver, schedule, state.all()),
      steady_state(input.time, input.solver.linear_method, quantity), pace(input.time, quantity),
      probes(quantity.high_order().point_reader(), state.mesh->dimension(), input.output.probes,
             input.file["Output/Probes"].origin),
      budget(quantity), rates(budget, integrator.stepper(0))
{
  if (input.time.is_steady)
    steady_solver.emplace(input.time, input.solver.linear_method,
                          input.limiter.kind != LimiterKind::none, quantity, integrator);
}

void Engine::serialise(Archive& archive)
{
  quantity.serialise(archive);
  integrator.serialise(archive);
  steady_state.serialise(archive);
  pace.serialise(archive);
  budget.serialise(archive);
  rates.serialise(archive);
  if (steady_solver)
    steady_solver->serialise(archive);
}

} // namespace weir
