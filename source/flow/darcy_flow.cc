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
  problem.grid = transport.grid;
  problem.is_plain_box = transport.is_plain_box;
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

DarcyFlow::DarcyFlow(const Mesh& mesh, const Problem& problem, const Wells& wells,
                     const Range& times)
    : mesh_(&mesh), problem_(&problem), wells_(&wells), start_(times.lower)
{
  parallel::together([&] { wells.check_data(start_); });
  Problem head = problem_for_head(problem);
  if (problem.flow->conductivity.depends(on::time) || !split_into_modes(head.boundary)) {
    modes_.clear();
    head.boundary = problem.flow->boundary;
    signals_ = signals_in(problem.velocity_data());
  }
  solver_.emplace(mesh, std::move(head), problem.flow->serves_projection,
                  modes_.empty() ? times : Range{0, 0});
}

Index DarcyFlow::mode_for(const Expression& factor)
{
  const Index number = std::find_if(modes_.begin(), modes_.end(),
                                    [&](const Mode& mode) { return mode.factor == factor; }) -
                       modes_.begin();
  if (number == size_of(modes_))
    modes_.push_back({factor, Program(factor)});
  return number;
}

bool DarcyFlow::split_into_modes(std::vector<BoundaryCondition>& boundary)
{
  const auto in_mode = [&](const Expression& factor) {
    return equal(Expression::of_variable(variable::t), static_cast<double>(mode_for(factor)));
  };
  mode_for(1);
  for (BoundaryCondition& condition : boundary)
    for (BoundaryClause& clause : condition) {
      const auto terms = separated(clause.data.expression, on::position);
      if (!terms)
        return false;
      clause.data.expression = 0;
      for (const auto& [inside, outside] : *terms) {
        // Heads count from their start. Their datum would otherwise drive flows that must cancel.
        const double first = clause.carries_value() || outside.is_constant()
                                 ? evaluate(outside, {0, {}, start_})
                                 : 0;
        clause.data.expression =
            clause.data.expression +
            inside * (first * in_mode(1) + (outside.is_constant() ? 0 : in_mode(outside - first)));
      }
    }
  const auto supplies = wells_->fluid_modes();
  for (const auto& [factor, supply] : supplies.value_or(std::vector<Wells::Mode>{}))
    modes_[mode_for(factor)].supplies.push_back(supply);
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
    parallel::together([&] { wells_->check_data(t); });
    solution_ = solver_->solve(t, wells_->fluid(t));
    solved_for_ = values;
  }
  for (Index pin = 0; pin < size_of(solution_.leaks); ++pin)
    check_leak(pin, solution_.leaks[pin], solution_.throughput, t);
  return solution_;
}

void DarcyFlow::add_to(Velocity& velocity)
{
  if (modes_.empty()) {
    velocity.add_hook(
        [this](const double t, FaceVelocities& sum) {
          add_scaled(size_of(sum), 1, solve_at(t).velocity.data(), sum.data());
        },
        true);
    return;
  }
  for (Index k = 0; k < size_of(modes_); ++k) {
    Vector supply = mesh_->zeros();
    for (const auto& add_supply : modes_[k].supplies)
      add_supply(supply);
    modes_[k].solution = solver_->solve(static_cast<double>(k), std::move(supply));
    velocity.add_mode(modes_[k].factor, std::move(modes_[k].solution.velocity));
  }
  check_modes(start_);
  if (modes_.size() > 1)
    velocity.add_hook([this](const double t, FaceVelocities&) { check_modes(t); }, false);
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
