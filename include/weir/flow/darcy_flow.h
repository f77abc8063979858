#pragma once

#include "weir/flow/head_solver.h"

namespace weir {

/// The velocity of a problem's `FlowData`.
///
/// It is linear in the heads, the fluxes, the recharge and the wells' rates. So where those are
/// sums of products in position and time, one solve for each function of time serves the whole run.
/// Otherwise it is solved for each time. Everything is collective.
class DarcyFlow
{
public:
  DarcyFlow(KernelFactory& kernels, const Problem& problem, const Supply& supply,
            const Range& times);

  /// Solves, and has `velocity` follow the flow from now on. Where the flow has no solution, that
  /// throws.
  void add_to(Velocity& velocity);
  Vector head(double t);

private:
  struct Mode
  {
    Expression factor;
    Program in_time;
    std::vector<BoundaryCondition> boundary;
    std::vector<std::function<void(Vector&)>> supplies{};
    HeadSolver::Solution solution{};
  };

  Mode& mode_for(const Expression& factor);
  bool split_into_modes();
  const HeadSolver::Solution& solve_at(double t);
  void check_leak(Index pin, double leak, double throughput, double t) const;
  void check_modes(double t) const;

  const Mesh* mesh_;
  const Problem* problem_;
  const Supply* supply_;
  double start_;
  std::vector<Mode> modes_;
  std::optional<HeadSolver> solver_;
  // Without modes: the functions of time in the data, and the solution for their last values.
  std::vector<Program> signals_;
  Vector solved_for_;
  HeadSolver::Solution solution_;
};

} // namespace weir
