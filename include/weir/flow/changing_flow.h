#pragma once

#include "weir/flow/flow_model.h"
#include "weir/flow/fluid_budget.h"
#include "weir/limiter/quantity.h"
#include "weir/reaction/carrier.h"

namespace weir {

/// What formulas read of a flow.
struct FluidFields
{
  LiveField head;
  LiveField water;
  LiveField base_water; ///< The one that storages have.
};

/// Takes a `FlowModel` through the stages of each step, and has the transport see it.
///
/// The quantities move with each stage's own fluxes and change of storage. Their limiters then get
/// the mean of those over the step, which balances as each stage does.
class ChangingFlow final : public Carrier
{
public:
  /// Where the transport looks.
  struct Outlets
  {
    Velocity& velocity;
    Supply& supply;
    FluidFields& fields;
    FluidBudget& budget;
  };

  ChangingFlow(const FlowData& data, FlowModel& model, FluidState start, const Outlets& outlets);

  void connect(std::vector<Quantity*> quantities) { quantities_ = std::move(quantities); }

  /// What one step hands to the next.
  Fields fields() { return {&start_.head, &start_.water}; }
  /// After those have been restored.
  void adopt_fields();

  const Vector& head() const override { return stage_.head; }

  bool follows_species() const override { return follows_species_; }
  bool is_stiff() const override { return is_stiff_; }
  double cost() const override { return model_->cost(); }
  bool is_stably_layered() override { return model_->is_stably_layered(); }
  void rewind() override;
  void set_stage(const Step& step, Index stage, const Vector& row) override;
  bool solve(double t) override;
  void gather(double weight) override;
  Vector end_attempt() override;
  double error(const Vector& error_weights) override;
  void finish() override;
  void begin_parts() override;
  void undo_parts() override;

private:
  void set_water(Vector water, bool keeps_values);
  template <typename Visit>
  void for_each_wetting(const Visit& visit) const;

  bool follows_species_;
  bool is_stiff_;
  bool is_stepwise_; ///< Whether it is the same in all stages of a step.
  FlowModel* model_;
  Outlets outlets_;
  std::vector<Quantity*> quantities_;

  struct Start
  {
    Vector head;
    Vector water;
  };
  Start start_;
  Start before_parts_;
  Vector amounts_before_parts_;

  // Of the attempt.
  Step step_;
  Index stage_number_ = -1;
  double factor_ = 0;
  Vector known_;
  FluidState stage_;
  FluidState mean_; ///< With the water at the end.
  std::vector<Vector> water_rates_;
  bool has_ended_ = false;
};

} // namespace weir
