#include "weir/flow/changing_flow.h"

#include "weir/base/simd.h"

namespace weir {

ChangingFlow::ChangingFlow(const FlowData& data, FlowModel& model, FluidState start,
                           const Outlets& outlets)
    : follows_species_(data.follows_species), is_stiff_(data.has_storage),
      is_stepwise_(data.model != nullptr), model_(&model),
      outlets_(outlets), start_{start.head, start.water}, known_(start.water),
      stage_(std::move(start))
{
  outlets_.velocity.hold(stage_.velocity);
}

template <typename Visit>
void ChangingFlow::for_each_wetting(const Visit& visit) const
{
  for (Quantity* quantity : quantities_)
    if (Wetting* wetting = quantity->transport().storage().wetting())
      visit(*quantity, *wetting);
}

void ChangingFlow::set_water(Vector water, const bool keeps_values)
{
  outlets_.fields.base_water.set(water);
  for_each_wetting([&](Quantity& quantity, Wetting& wetting) {
    wetting.rest();
    quantity.transport().storage().set_water(quantity.ranges(), water,
                                             keeps_values ? &quantity.content() : nullptr);
  });
}

void ChangingFlow::adopt_fields()
{
  has_ended_ = false;
  set_water(start_.water, false);
}

void ChangingFlow::rewind()
{
  if (std::exchange(has_ended_, false))
    set_water(start_.water, true);
  for_each_wetting([](Quantity& quantity, Wetting& wetting) {
    wetting.rest();
    wetting.begin_step(quantity.values());
  });
  model_->begin_step();
  outlets_.supply.set_water(start_.water);
  stage_.head = start_.head;
  known_ = start_.water;
  factor_ = 0;
  stage_number_ = -1;
}

void ChangingFlow::set_stage(const Step& step, const Index stage, const Vector& row)
{
  step_ = step;
  stage_number_ = stage;
  factor_ = step.size * row.back();
  known_ = start_.water;
  for (Index k = 0; k < stage && is_stiff_; ++k)
    add_scaled(size_of(known_), step.size * row[k], water_rates_[k].data(), known_.data());
}

bool ChangingFlow::solve(const double t)
{
  if (!model_->solve(t, factor_, known_, stage_))
    return false;
  if (!is_stepwise_ || stage_number_ <= 0) {
    outlets_.velocity.hold(stage_.velocity);
    outlets_.supply.hold(stage_.rates);
  }
  for (const auto& [field, values] :
       {std::pair(&outlets_.fields.head, &stage_.head), {&outlets_.fields.water, &stage_.water}}) {
    Vector copy = *values;
    field->set(copy);
  }
  if (stage_number_ >= 0)
    for_each_wetting(
        [&](Quantity&, Wetting& wetting) { wetting.set_stage(stage_.water, stage_.water_rate); });
  return true;
}

void ChangingFlow::gather(const double weight)
{
  water_rates_.resize(std::max(size_of(water_rates_), stage_number_ + 1));
  if (is_stiff_)
    water_rates_[stage_number_] = stage_.water_rate;
  if (stage_number_ == 0)
    mean_.water = start_.water;
  add_scaled(size_of(mean_.water), weight, stage_.water_rate.data(), mean_.water.data());
  if (is_stepwise_)
    return;

  const auto add = [&](const Vector& own, Vector& mean) {
    mean.resize(own.size());
    (stage_number_ == 0 ? assign_scaled : add_scaled)(size_of(own), weight / step_.size, own.data(),
                                                      mean.data());
  };
  add(stage_.velocity, mean_.velocity);
  for (Vector FluidRates::*part : {&FluidRates::wells, &FluidRates::recharge, &FluidRates::stored})
    add(stage_.rates.*part, mean_.rates.*part);
}

Vector ChangingFlow::end_attempt()
{
  if (!is_stepwise_) {
    outlets_.velocity.hold(mean_.velocity);
    outlets_.supply.hold(mean_.rates);
  }
  Vector gains(quantities_.size());
  const auto add_masses = [&](const double sign) {
    for (Index k = 0; k < size_of(gains); ++k)
      if (Quantity& one = *quantities_[k]; one.problem().wet_capacity)
        gains[k] += sign * one.local_mass(one.content())[0];
  };
  add_masses(-1);
  set_water(mean_.water, true);
  add_masses(1);
  for_each_wetting([&](Quantity&, Wetting& wetting) { wetting.end_step(step_); });
  has_ended_ = true;
  return gains;
}

double ChangingFlow::error(const Vector& error_weights)
{
  if (!is_stiff_)
    return 0;
  Vector of_water(known_.size());
  for (Index k = 0; k < size_of(error_weights); ++k)
    add_scaled(size_of(of_water), step_.size * error_weights[k], water_rates_[k].data(),
               of_water.data());
  return model_->error(of_water, stage_);
}

void ChangingFlow::finish()
{
  outlets_.budget.add(step_.size,
                      outlets_.budget.rates(outlets_.velocity.at(step_.time(1)), step_.time(1)));
  start_ = {stage_.head, mean_.water};
  model_->accept(start_.head);
  has_ended_ = false;
}

void ChangingFlow::begin_parts()
{
  before_parts_ = start_;
  amounts_before_parts_ = outlets_.budget.amounts();
}

void ChangingFlow::undo_parts()
{
  start_ = before_parts_;
  outlets_.budget.amounts() = amounts_before_parts_;
  adopt_fields();
}

} // namespace weir
