#include "weir/time/coupled_stages.h"

namespace weir {

namespace {

/// Of a step. Reactions that are done within this much are at their equilibrium when it ends.
constexpr double settling_share = 0.01;

} // namespace

CoupledStages::CoupledStages(Mixture& mixture, std::vector<Stepper*> steppers,
                             const LinearMethod method)
    : mixture_(&mixture), kinetics_(mixture.kinetics()), carrier_(mixture.carrier()),
      mesh_(&steppers[0]->quantity().mesh()), steppers_(std::move(steppers)),
      linear_method_(method), equations_(steppers_.size())
{
  for (Stepper* stepper : steppers_) {
    states_.push_back(&stepper->stages().state());
    known_.push_back(&stepper->stages().known());
    gains_.push_back(&stepper->stages().gains());
    attempted_.push_back(&stepper->attempted_content());
  }
  if (kinetics_ == nullptr)
    return;
  extents_ = kinetics_->rates();
  limiter_.emplace(kinetics_->reactions(), mixture.reaction_bounds());
}

void CoupledStages::begin_step(const double t)
{
  mixture_->show_contents(t);
  mixture_->admit(t);
  is_newton_ready_ = is_under_way_ = false;
}

void CoupledStages::begin_attempt(const Step& step)
{
  if (std::exchange(is_under_way_, true))
    mixture_->show_contents(step.time(0));
}

double CoupledStages::kinetic_rate(const double t, const double transport_rate,
                                   const bool is_attempted)
{
  return kinetics_ != nullptr
             ? kinetics_
                   ->survey(t, is_attempted ? attempted_ : mixture_->contents(), transport_rate)
                   .rate
             : 0;
}

bool CoupledStages::solve_with_transport(const Stage& equation, const StageTolerance& tolerance)
{
  if (!newton_) {
    std::vector<CoupledNewton::Member> members;
    for (Stepper* stepper : steppers_) {
      Stages& own = stepper->stages();
      members.push_back({&own.equation(), &own.state(), &own.fluxes(), &own.known(), &own.gains()});
    }
    newton_.emplace(*mixture_, std::move(members), linear_method_);
  }
  if (!std::exchange(is_newton_ready_, true))
    newton_->begin_step();
  return newton_->solve(equation.now.t, equation.factor, equation.factor, tolerance);
}

/// The implicit half of an additive stage. What is left for the explicit half is the subgrid's
/// part.
bool CoupledStages::solve_reactions(const Tableau& tableau, const Step& step, const Index stage)
{
  const double t = equations_[0].now.t;
  const double factor = step.size * tableau.reaction_a[stage][stage];
  Fields stiff;
  for (Stepper* stepper : steppers_)
    stiff.push_back(&stepper->stages().stiff_gains(stage));
  if (factor == 0) {
    kinetics_->evaluate(t, states_);
    kinetics_->find_gains(stiff);
  } else if (!kinetics_->solve({t, factor, known_}, states_)) {
    return false;
  }
  for (Index s = 0; s < size_of(stiff); ++s)
    for (const Run& run : mesh_->cells()) {
      std::fill_n(&(*gains_[s])[run.first], run.count, 0);
      // Unlike the rates' sum, this difference is right for a trace between fast reactions.
      for (Index i = run.first; i < run.end() && factor != 0; ++i)
        (*stiff[s])[i] = ((*states_[s])[i] - (*known_[s])[i]) / factor;
    }
  if (stage + 1 == tableau.stages())
    add_extents(-settling_share * step.size); // see `settle`
  kinetics_->add_subgrid(t, states_, gains_);
  return true;
}

/// The transport's weights differ from its last stage's, which takes the end y of an additive step
/// off the equilibrium of fast reactions, and below zero. z = y + tau (R(z) - R(last stage)) takes
/// it back. Slower reactions change by tau times the small difference of two rates at one time.
bool CoupledStages::settle(const Tableau& tableau, const Step& step)
{
  const double tau = settling_share * step.size;
  for (Index s = 0; s < size_of(steppers_); ++s)
    for (const Run& run : mesh_->cells()) {
      Stages& own = steppers_[s]->stages();
      own.find_end(run, &own.known()[run.first]);
      add_scaled(run.count, -tau, &own.stiff_gains(tableau.stages() - 1)[run.first],
                 &own.known()[run.first]);
    }
  if (!kinetics_->solve({equations_[0].now.t, tau, known_}, states_))
    return false;
  add_extents(tau);
  return true;
}

void CoupledStages::add_extents(const double weight)
{
  for (Index r = 0; r < size_of(extents_); ++r)
    add_scaled(mesh_->size(), weight, kinetics_->rates()[r].data(), extents_[r].data());
}

void CoupledStages::evaluate_reactions(const double t, const Fields& y)
{
  if (kinetics_ == nullptr)
    return;
  kinetics_->evaluate(t, y);
  kinetics_->find_gains(gains_);
  kinetics_->add_subgrid(t, y, gains_);
}

/// Finds all that the explicit fluxes of a stage depend on.
bool CoupledStages::take_explicit(const Method& method, const Step& step, const Index stage)
{
  const double t = equations_[0].now.t;
  for (Index s = 0;
       s < size_of(states_) && method.is_additive() && kinetics_ == nullptr && stage > 0; ++s)
    *states_[s] = *known_[s];
  if (method.is_additive() && kinetics_ != nullptr &&
      !solve_reactions(method.tableau(), step, stage))
    return false;
  // The water that the flow leaves changes the values that drive it, a little.
  for (int pass = 0; pass < (mixture_->drives_flow() && carrier_->is_stiff() ? 2 : 1); ++pass)
    if (!mixture_->show(t, states_))
      return false;
  if (!method.is_additive())
    evaluate_reactions(t, states_);
  return true;
}

bool CoupledStages::take(const Method& method, const Step& step, const Index stage,
                         const StageTolerance& tolerance)
{
  for (Index s = 0; s < size_of(steppers_); ++s)
    equations_[s] = steppers_[s]->stages().predict(stage, tolerance);
  if (carrier_ != nullptr) {
    carrier_->set_stage(
        step, stage,
        (method.is_additive() ? method.tableau().reaction_a : method.tableau().a)[stage]);
    if (!carrier_->follows_species() && !carrier_->solve(equations_[0].now.t))
      return false;
  }
  if (!(equations_[0].factor != 0 ? solve_with_transport(equations_[0], tolerance)
                                  : take_explicit(method, step, stage)))
    return false;
  if (carrier_ != nullptr)
    carrier_->gather(steppers_[0]->stages().weight(stage));

  for (Index s = 0; s < size_of(steppers_); ++s) {
    Stages& own = steppers_[s]->stages();
    if (equations_[s].factor == 0)
      own.equation().evaluate(equations_[s], own.state(), own.fluxes());
    own.gather(stage, steppers_[s]->attempted_transfer());
  }
  for (Index r = 0; r < size_of(extents_) && stage == 0; ++r)
    std::fill(extents_[r].begin(), extents_[r].end(), 0);
  add_extents(steppers_[0]->stages().weight(stage));
  return kinetics_ == nullptr || !method.is_additive() || stage + 1 < method.tableau().stages() ||
         settle(method.tableau(), step);
}

/// The extents of fast reactions may be far larger than a trace that they make and use up, and
/// their round-off with them. So the stages' slopes decide within that round-off.
void CoupledStages::find_stiff_reacted(const Run& run, const bool is_settled)
{
  Block largest{};
  for (const Stepper* stepper : steppers_)
    for (Index k = 0, i = run.first; k < run.count; ++k, ++i)
      largest[k] = larger(largest[k], std::abs(stepper->quantity().content()[i]) /
                                          stepper->quantity().balance().inverse_capacity(i));

  for (Index s = 0; s < size_of(steppers_); ++s) {
    Quantity& one = steppers_[s]->quantity();
    Fluxes& transfer = steppers_[s]->attempted_transfer();
    if (transfer.reacted.empty())
      continue;
    Block end;
    Block carried;
    if (is_settled)
      std::copy_n(&(*states_[s])[run.first], run.count, end.data());
    else
      steppers_[s]->stages().find_end(run, end.data());
    one.balance().change(run, transfer, carried.data());
    for (Index k = 0, i = run.first; k < run.count; ++k, ++i) {
      long double sum = 0;
      double gross = 0;
      for (const auto& [reaction, coefficient] : kinetics_->mechanism().terms(s)) {
        sum += static_cast<long double>(coefficient) * extents_[reaction][i];
        gross += std::abs(coefficient * extents_[reaction][i]);
      }
      const auto by_extents = static_cast<double>(sum);
      const double rounding = 16 * epsilon * smaller(gross, 64 * largest[k]);
      const double by_slopes =
          (end[k] - one.content()[i] - carried[k]) / one.balance().inverse_capacity(i);
      transfer.reacted[i] = Range{by_extents - rounding, by_extents + rounding}.clamp(by_slopes);
    }
  }
}

void CoupledStages::add_reacted(const Method& method)
{
  const bool is_stiff = method.is_additive() || !method.is_explicit();
  for (const Run& run : mesh_->cells()) {
    if (is_stiff)
      find_stiff_reacted(run, method.is_additive());
    for (Index s = 0; s < size_of(steppers_); ++s) {
      Fluxes& transfer = steppers_[s]->attempted_transfer();
      if (transfer.reacted.empty())
        continue;
      double* reacted = &transfer.reacted[run.first];
      if (!is_stiff) {
        std::fill_n(reacted, run.count, 0);
        for (const auto& [reaction, coefficient] : kinetics_->mechanism().terms(s))
          add_scaled(run.count, coefficient, &extents_[reaction][run.first], reacted);
      }
      add_scaled(run.count, 1, reacted, &transfer.source[run.first]);
    }
  }
}

void CoupledStages::end_attempt(const Method& method, const Step& step)
{
  if (kinetics_ != nullptr)
    add_reacted(method);
  const Vector gains = carrier_ != nullptr ? carrier_->end_attempt() : Vector();
  for (Index s = 0; s < size_of(gains); ++s) {
    steppers_[s]->attempted_transfer().gained = gains[s];
    steppers_[s]->forget_low_order();
  }
  mixture_->admit(step.time(1));
}

void CoupledStages::estimate_errors(const Method& method, const Step& step,
                                    std::vector<ErrorSizes>& sizes)
{
  if (method.is_chebyshev()) { // its estimate takes the slope at the end
    evaluate_reactions(step.time(1), attempted_);
    static_cast<void>(mixture_->show(step.time(1), attempted_)); // it has no flow to solve for
  }
  Fields errors;
  for (Index s = 0; s < size_of(steppers_); ++s) {
    sizes[s] = steppers_[s]->estimate_error();
    errors.push_back(&steppers_[s]->stages().errors());
  }
  double diagonal = 0;
  for (const Vector& row : method.is_additive() ? method.tableau().reaction_a : method.tableau().a)
    diagonal = std::max(diagonal, row.back());
  if (kinetics_ == nullptr || diagonal == 0)
    return;
  kinetics_->filter(step.time(1), step.size * diagonal, states_, errors);
  for (Index s = 0; s < size_of(steppers_); ++s)
    sizes[s] = steppers_[s]->stages().error_sizes();
}

void CoupledStages::limit(const Step& step, const std::vector<ExtentLimiter::Candidate>& candidates)
{
  if (limiter_ && candidates[0].limiter != nullptr &&
      limiter_->limit(step, kinetics_->mechanism(), candidates, extents_))
    for (Stepper* stepper : steppers_)
      stepper->find_range();
}

Index CoupledStages::take_iteration_count()
{
  const Index count = newton_ ? newton_->iterations() : 0;
  return count - std::exchange(counted_, count);
}

} // namespace weir
