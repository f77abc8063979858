#include "weir/app/state.h"

#include "weir/app/meshing.h"

namespace weir {

namespace {

bool move_alike(const Problem& a, const Problem& b)
{
  return a.is_mobile == b.is_mobile && a.flow.has_value() == b.flow.has_value() &&
         std::equal(
             a.velocity.begin(), a.velocity.end(), b.velocity.begin(),
             [](const Formula& p, const Formula& q) { return p.expression == q.expression; });
}

/// For which the reactions go on. On the way to a steady state, that is about as long as diffusion
/// takes to cross the mesh.
double reaction_time(const Case& input, const State& state, const double t)
{
  if (!input.time.is_steady)
    return input.time.span.width();
  double rate = 0;
  for (const auto& quantity : state.quantities)
    rate = std::max(rate, quantity->transport().rates(quantity->at(t), quantity->content()).total);
  rate = rate > 0 ? rate : state.mixture->kinetics()->survey(t, state.mixture->contents(), 0).rate;
  const double across = static_cast<double>(state.mesh->global_count()) /
                        static_cast<double>(state.mesh->cross_section());
  return 100 * square(across) / (rate > 0 ? rate : 1);
}

} // namespace

State::State(const Case& input, const Step& start, std::unique_ptr<const Mesh> own_mesh,
             const std::vector<Beginning>& beginnings)
    : mesh(std::move(own_mesh)), first(beginnings)
{
  const std::unique_ptr<KernelFactory> kernels = KernelFactory::of(*mesh);
  const Range times = times_of(input, start);
  Partners partners;
  const Binder bind = [&](const Expression& formula, const int side) {
    return partners.bound(formula, side, input.problems, *mesh, start.start);
  };
  std::vector<const Problem*> movers;
  const auto flow_for = [&](const Problem& problem) -> Flow& {
    for (Index k = 0; k < size_of(flows); ++k)
      if (move_alike(*movers[k], problem))
        return *flows[k];
    movers.push_back(&problem);
    return *flows.emplace_back(
        std::make_unique<Flow>(*kernels, problem.without_partners(), times, start.start, bind));
  };
  Flow& flow = flow_for(input.problem());
  std::vector<Quantity*> all;
  for (Index k = 0; k < size_of(input.problems); ++k) {
    Setup setup{
        input, start, input.problems[k], input.schemes[k], *kernels, flow_for(input.problems[k])};
    flow.bind_fields(setup.problem);
    setup.problem.replace_partners(bind);
    if (beginnings.empty())
      std::tie(quantities.emplace_back(), first.emplace_back()) = start_quantity(setup);
    else
      quantities.push_back(continue_quantity(setup, beginnings[k]));
    all.push_back(quantities.back().get());
  }
  reactions = std::make_unique<std::vector<Reaction>>(input.reactions);
  for (Reaction& reaction : *reactions)
    reaction.rate.expression = flow.with_fields(reaction.rate.expression);
  if (flow.carrier() != nullptr)
    flow.carrier()->connect(all);
  if (beginnings.empty())
    adopt_fields();
  mixture = std::make_unique<Mixture>(all, *reactions, std::move(partners), flow.carrier(), times);
  mesh->end_set_up();
  if (!beginnings.empty() || input.reactions.empty())
    return;

  mixture->admit(times.lower);
  for (Quantity* quantity : all)
    quantity->rescale();
  mixture->foresee(times.lower, reaction_time(input, *this, times.lower));
  for (Index k = 0; k < size_of(all); ++k)
    first[k].ranges.least_scale = all[k]->ranges().least_scale;
}

void State::adopt_fields() const
{
  if (ChangingFlow* flow = flows[0]->carrier())
    flow->adopt_fields();
}

Fields State::fields() const
{
  Fields list;
  for (const auto& quantity : quantities)
    if (LocalBounds* local = quantity->local_bounds())
      for (Vector& ceilings : local->carried().ceilings)
        list.push_back(&ceilings);
  if (ChangingFlow* flow = flows[0]->carrier())
    for (Vector* field : flow->fields())
      list.push_back(field);
  list.insert(list.end(), mixture->contents().begin(), mixture->contents().end());
  return list;
}

} // namespace weir
