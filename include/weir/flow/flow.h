#pragma once

#include "weir/flow/changing_flow.h"
#include "weir/flow/darcy_flow.h"
#include "weir/flow/projection.h"
#include "weir/flow/solved_flow.h"

namespace weir {

/// The fluid on one mesh: what crosses each face, and what the wells and the recharge exchange. It
/// is the same for all quantities. Unless it has a `carrier`, it follows from the time alone.
/// Everything is collective.
class Flow
{
public:
  /// `times` are those of the run, which begins at `start`.
  Flow(KernelFactory& kernels, Problem problem, const Range& times, double start,
       const Binder& bind);
  Flow(const Flow&) = delete;
  Flow& operator=(const Flow&) = delete;

  const Supply& supply() const { return supply_; }
  Velocity& velocity() { return velocity_; }
  const VelocityProjection& projection() const { return *projection_; }

  /// Null unless it is found stage by stage.
  ChangingFlow* carrier() { return carrier_ ? &*carrier_ : nullptr; }

  /// Of Darcy's flow. That of a carrier is the one last solved for.
  Vector head(double t);

  /// The velocity in the cells, for the dispersion.
  std::array<Expression, 3> as_formulas(double t);

  /// Makes a formula read the head and the water as fields.
  Expression with_fields(const Expression& formula) const;
  /// The same for all formulas of a problem.
  void bind_fields(Problem& problem) const;

  /// Adds a step to the budget of Darcy's flow, unless its carrier has.
  void record(const Step& step);
  /// So far, or with `is_steady` per time.
  FluidBudget::Totals budget(bool is_steady, double t);

  void serialise(Archive& archive);

private:
  void start_model(KernelFactory& kernels, const Range& times, double start, const Binder& bind);

  const Mesh* mesh_;
  Problem problem_;
  Supply supply_;
  Velocity velocity_;
  std::optional<VelocityProjection> projection_;
  std::optional<FluidBudget> budget_;
  Vector steady_rates_;

  // A linear flow without a storage is superposed. Any other has a model.
  std::optional<DarcyFlow> darcy_;
  std::unique_ptr<FlowModel> model_;
  std::optional<FluidFields> fields_;
  Vector first_head_;
  std::optional<ChangingFlow> carrier_;
};

} // namespace weir
