#include "weir/flow/flow.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/flow/modflow/imported_flow.h"
#include "weir/formula/calculus.h"
#include "weir/problem/averages.h"
#include "weir/problem/reaction.h"

namespace weir {

Flow::Flow(KernelFactory& kernels, Problem problem, const Range& times, const double start,
           const Binder& bind)
    : mesh_(&kernels.mesh()), problem_(std::move(problem)), supply_(*mesh_, problem_, times.lower),
      velocity_(problem_, face_averages(*mesh_))
{
  std::vector<BoundaryPatch> boundary;
  parallel::together([&] { boundary = kernels.sort_boundary(problem_); });
  if (problem_.has_darcy_flow())
    budget_.emplace(*mesh_, problem_, boundary, supply_);
  const FaceVelocities given = velocity_.at(times.lower);
  const ShutSides shut = find_shut_sides(problem_, *mesh_, boundary, given);
  projection_.emplace(*mesh_, std::move(boundary), shut, problem_.project_velocity);

  // A formula that holds the wells' flow is cleaned of its averages' errors like any other.
  if (!problem_.flow && problem_.exchanges_fluid() && !problem_.has_varying_coefficients())
    projection_->keep(supply_.fluid(times.lower));
  if (!problem_.has_darcy_flow())
    velocity_.adjust_with(std::ref(*projection_));
  if (!problem_.flow)
    return;
  if (!problem_.flow->is_superposed) {
    start_model(kernels, times, start, bind);
    return;
  }

  // The wells' own flow has the walls of the projection.
  for (Index side = 0; side < size_of(shut) && problem_.flow->serves_projection; ++side)
    for (Index k = 0; k < size_of(shut[side]); ++k)
      if (shut[side][k])
        problem_.flow->boundary[side][k].rule = wall_rule;
  darcy_.emplace(kernels, problem_, supply_, times).add_to(velocity_);
  // Wells that the given velocity had are back in it now.
  if (projection_->has_removed_sources())
    projection_->restate_change(given, velocity_.at(times.lower));
}

void Flow::start_model(KernelFactory& kernels, const Range& times, const double start,
                       const Binder& bind)
{
  const FlowData& data = *problem_.flow;
  if (data.model)
    model_ = std::make_unique<ImportedFlow>(*mesh_, data.model, supply_, times.lower);
  else
    model_ = std::make_unique<SolvedFlow>(kernels, problem_, supply_, bind, times, start);
  FluidState first = model_->start();
  supply_.hold(first.rates);
  supply_.set_water(first.water);
  first_head_ = first.head;
  // A rate is taken to keep the sign that it has with water.
  const Range wet{0, 1e30};
  fields_.emplace(
      FluidFields{{*mesh_, first.head}, {*mesh_, first.water, wet}, {*mesh_, first.water, wet}});
  if (data.equation)
    budget_->set_initial(parallel::sum(Balance(*mesh_, {1, {}}).local_mass(first.water)[0]));
  if (data.changes) {
    carrier_.emplace(data, *model_, std::move(first),
                     ChangingFlow::Outlets{velocity_, supply_, *fields_, *budget_});
  } else {
    velocity_.add_mode(1, std::move(first.velocity));
    model_.reset();
  }
}

Vector Flow::head(const double t)
{
  return darcy_ ? darcy_->head(t) : carrier_ ? carrier_->head() : first_head_;
}

Expression Flow::with_fields(const Expression& formula) const
{
  const Dependence time = carrier_ ? on::time : 0;
  return with_species_as(formula, [&](const Index number) {
    return number == head_number    ? fields_->head.formula(time)
           : number == water_number ? fields_->water.formula(time)
                                    : species_variable(number);
  });
}

void Flow::bind_fields(Problem& problem) const
{
  problem.replace_partners([&](const Expression& formula, int) { return with_fields(formula); });
  if (!problem.wet_capacity)
    return;
  Expression water = fields_->base_water.by_cell(carrier_ ? on::time : 0);
  if (problem.storage)
    problem.storage->formula.expression =
        with_species_as(problem.storage->formula.expression, [&](Index) { return water; });
  if (carrier_)
    return;

  // The water stays as it is, and a dry cell keeps a trace of capacity.
  Formula capacity = *std::exchange(problem.wet_capacity, std::nullopt);
  if (problem.has_nonlinear_storage)
    return;
  capacity.expression = substituted(capacity.expression, variable::u, water);
  const double largest =
      parallel::max(range_of(mesh_->cells(), cell_averages(*mesh_, capacity, 1, 0)).upper);
  problem.capacity = {Expression::apply(Operation::max, {capacity.expression, 1e-9 * largest}),
                      capacity.origin};
}

void Flow::record(const Step& step)
{
  if (!budget_ || carrier_)
    return;
  const auto rates_at = [&](const double fraction) {
    return budget_->rates(velocity_.at(step.time(fraction)), step.time(fraction));
  };
  if (steady_rates_.empty() && problem_.has_varying_velocity()) {
    for (const auto& [fraction, weight] : {std::pair(0.0, 1), {0.5, 4}, {1.0, 1}})
      budget_->add(weight * step.size / 6, rates_at(fraction)); // Simpson's rule
    return;
  }
  if (steady_rates_.empty())
    steady_rates_ = rates_at(0);
  budget_->add(step.size, steady_rates_);
}

FluidBudget::Totals Flow::budget(const bool is_steady, const double t)
{
  return is_steady ? budget_->totals_of(budget_->rates(velocity_.at(t), t)) : budget_->totals();
}

void Flow::serialise(Archive& archive)
{
  if (budget_)
    budget_->serialise(archive);
  if (model_)
    model_->serialise(archive);
}

std::array<Expression, 3> Flow::as_formulas(const double t)
{
  const auto& [x, y, z] = problem_.velocity;
  return problem_.flow ? velocity_.as_formulas(*mesh_, t)
                       : std::array{x.expression, y.expression, z.expression};
}

} // namespace weir
