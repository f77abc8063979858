#include "weir/flow/darcy_flow.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/formula/calculus.h"

#include <fmt/format.h>

namespace weir {

namespace {

/// Each takes a field's memory, and a pass over it for each stage.
constexpr Index most_modes = 64;

Problem problem_for_head(const Problem& transport)
{
  const FlowData& flow = *transport.flow;
  Problem problem;
  static_cast<Domain&>(problem) = transport;
  problem.diffusivity = flow.conductivity;
  problem.materials = flow.conductivity.entries();
  problem.requirements = flow.requirements;
  problem.boundary = flow.boundary;
  return problem;
}

/// Functions of time alone that decide the data; t itself if there are no such.
std::vector<Program> signals_in(const std::vector<Formula>& data)
{
  std::vector<Program> signals;
  for (const Formula& formula : data)
    for (const Expression& part : largest_parts(formula.expression, on::time, on::time))
      signals.emplace_back(part);
  return signals;
}

} // namespace

DarcyFlow::DarcyFlow(KernelFactory& kernels, const Problem& problem, const Supply& supply,
                     const Range& times)
    : mesh_(&kernels.mesh()), problem_(&problem), supply_(&supply), start_(times.lower)
{
  parallel::together([&] { supply.check_data(start_); });
  if (problem.flow->conductivity.depends(on::time) || !split_into_modes()) {
    modes_.clear();
    signals_ = signals_in(problem.velocity_data());
  }
  solver_.emplace(kernels, problem_for_head(problem), problem.flow->serves_projection, times);
}

DarcyFlow::Mode& DarcyFlow::mode_for(const Expression& factor)
{
  for (Mode& mode : modes_)
    if (mode.factor == factor)
      return mode;
  Mode& mode = modes_.emplace_back(Mode{factor, Program(factor), problem_->flow->boundary});
  for (BoundaryCondition& condition : mode.boundary)
    for (BoundaryClause& clause : condition)
      clause.data.expression = 0;
  return mode;
}

bool DarcyFlow::split_into_modes()
{
  mode_for(1);
  const std::vector<BoundaryCondition>& boundary = problem_->flow->boundary;
  for (Index side = 0; side < size_of(boundary); ++side)
    for (Index k = 0; k < size_of(boundary[side]); ++k) {
      const auto add = [&](const Expression& factor, const Expression& data) {
        Expression& sum = mode_for(factor).boundary[side][k].data.expression;
        sum = sum + data;
      };
      const auto terms = separated(boundary[side][k].data.expression, on::position);
      if (!terms)
        return false;
      for (const auto& [inside, outside] : *terms) {
        // Heads count from their start. Their datum would otherwise drive flows that must cancel.
        const double first = boundary[side][k].carries_value() || outside.is_constant()
                                 ? evaluate(outside, {0, {}, start_})
                                 : 0;
        add(1, first * inside);
        if (!outside.is_constant())
          add(outside - first, inside);
      }
    }
  const auto supplies = supply_->fluid_modes();
  for (const auto& [factor, supply] : supplies.value_or(std::vector<Supply::Mode>{}))
    mode_for(factor).supplies.push_back(supply);
  return supplies && size_of(modes_) <= most_modes;
}

void DarcyFlow::check_leak(const Index pin, const double leak, const double throughput,
                           const double t) const
{
  // Any more would show in the bounds.
  if (std::abs(leak) <= 1e-11 * throughput)
    return;
  const FlowData& flow = *problem_->flow;
  throw input_error(
      {flow.conductivity[0].origin.file, 0, flow.serves_projection ? "Wells" : "Flow"},
      fmt::format(
          "the flow has no solution: the wells, the recharge and the boundary's fluxes {} {:.6g} "
          "of fluid per time, net, in the closed part around {}. Balance them, or {}.",
          leak > 0 ? "add" : "take", std::abs(leak),
          describe(solver_->place_of_pin(pin), mesh_->dimension(), t),
          flow.serves_projection ? "open one of its walls" : "give a head on its boundary"));
}

void DarcyFlow::check_modes(const double t) const
{
  for (Index pin = 0; pin < size_of(modes_[0].solution.leaks); ++pin) {
    double leak = 0;
    double throughput = 0;
    for (const Mode& mode : modes_) {
      const double factor = mode.in_time({0, {}, t});
      leak += factor * mode.solution.leaks[pin];
      throughput += std::abs(factor) * mode.solution.throughput;
    }
    check_leak(pin, leak, throughput, t);
  }
}

const HeadSolver::Solution& DarcyFlow::solve_at(const double t)
{
  Vector values;
  for (const Program& signal : signals_)
    values.push_back(signal({0, {}, t}));
  if (values.empty() || values != solved_for_) {
    parallel::together([&] { supply_->check_data(t); });
    solution_ = solver_->solve(t, problem_->flow->boundary, supply_->fluid(t));
    solved_for_ = values;
  }
  for (Index pin = 0; pin < size_of(solution_.leaks); ++pin)
    check_leak(pin, solution_.leaks[pin], solution_.throughput, t);
  return solution_;
}

void DarcyFlow::add_to(Velocity& velocity)
{
  if (modes_.empty()) {
    velocity.add_solver([this](const double t, FaceVelocities& sum) {
      add_scaled(size_of(sum), 1, solve_at(t).velocity.data(), sum.data());
    });
    return;
  }
  for (Mode& mode : modes_) {
    Vector supply = mesh_->zeros();
    for (const auto& add_supply : mode.supplies)
      add_supply(supply);
    mode.solution = solver_->solve(start_, mode.boundary, std::move(supply));
    velocity.add_mode(mode.factor, std::move(mode.solution.velocity));
  }
  check_modes(start_);
  velocity.add_check([this](const double t) { check_modes(t); });
}

Vector DarcyFlow::head(const double t)
{
  if (modes_.empty())
    return solve_at(t).head;
  Vector sum = mesh_->zeros();
  for (const Mode& mode : modes_)
    add_scaled(size_of(sum), mode.in_time({0, {}, t}), mode.solution.head.data(), sum.data());
  return sum;
}

} // namespace weir
