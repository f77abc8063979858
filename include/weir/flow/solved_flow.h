#pragma once

#include "weir/flow/flow_model.h"
#include "weir/flow/head_drops.h"
#include "weir/solver/anderson.h"
#include "weir/solver/linear_solver.h"
#include "weir/space/formula_checks.h"
#include "weir/space/kernel_factory.h"

namespace weir {

/// Makes a formula read the species as fields, on a side of the boundary or with -1 inside.
using Binder = std::function<Expression(const Expression&, int side)>;

/// The flow of a `HeadEquation`, by Newton's method on its conservative form.
///
/// The water is what the fluxes have brought, so the fluid's budget closes whatever the iteration
/// leaves. The matrix is the two-point flux's. Anderson acceleration makes up for the rest.
class SolvedFlow final : public FlowModel
{
public:
  /// `start` is the run's first instant.
  SolvedFlow(KernelFactory& kernels, const Problem& transport, const Supply& supply,
             const Binder& bind, const Range& times, double start);

  FluidState start() override;
  void begin_step() override;
  bool solve(double t, double factor, const Vector& known, FluidState& state) override;
  /// About ten applications of the preconditioner, with their residuals.
  double cost() const override { return 10 * (5 + solver_.costs().application); }
  double error(const Vector& of_water, FluidState& state) override;
  bool is_stably_layered() override;
  void accept(const Vector& head) override;
  void serialise(Archive& archive) override { archive("flow.seen", ranges_.seen); }

private:
  Moment now() const { return {t_, ranges_}; }
  bool is_storing() const { return factor_ < infinity; }
  void evaluate(FluidState& state);
  void find_rates(FluidState& state) const;
  double find_residual(FluidState& state);
  void linearise(Vector& head);
  bool build(Vector& head);
  void find_change(double reduction);
  bool restrain(const Vector& head, double reach);
  bool iterate(FluidState& state);
  void balance(FluidState& state);
  void guess_steady_head(FluidState& state);

  const Mesh* mesh_;
  const Supply* supply_;
  std::shared_ptr<const HeadEquation> equation_;
  bool has_storage_;
  Range times_;
  double start_;
  Ranges ranges_; ///< Of the head.
  Problem problem_;
  Supply no_supply_;
  Velocity no_velocity_;
  Coefficients coefficients_;
  HeadDrops drops_;
  RegionFormula storage_;
  RegionFormula storage_slope_;
  bool is_linear_;
  bool has_constant_matrix_;
  std::vector<Index> pins_; ///< One cell in each part that reaches no given head.

  // The equation at hand. Without a storage, the factor is infinite.
  double t_ = 0;
  double factor_ = infinity;
  const Vector* known_ = nullptr;

  Linearisation jacobian_;
  LinearSolver solver_;
  Anderson anderson_;
  double built_factor_ = not_a_number;
  double long_step_ = 1; ///< The matrix is that of so long a step.
  // By slot.
  Vector amounts_;
  Vector capacities_;
  Vector row_sizes_;
  Vector recharge_slopes_;
  Vector residual_;
  Vector change_;
  // Packed.
  Vector right_;
  Vector solution_;
  Vector iterate_;
};

} // namespace weir
