#include "weir/time/stages.h"

#include "weir/base/limits.h"
#include "weir/base/simd.h"

namespace weir {

namespace {

WEIR_KERNEL void include_errors(const Index count, const double* errors, const double weight,
                                ErrorSizes& sizes)
{
  double largest = sizes.largest;
  double sum = 0;
#pragma omp simd reduction(max : largest) reduction(+ : sum)
  for (Index i = 0; i < count; ++i) {
    largest = larger(largest, std::abs(errors[i]));
    sum += std::abs(errors[i]);
  }
  sizes = {largest, sizes.sum + weight * sum};
}

/// Replaces y[j - 2] by y[j], given u, y[j - 1], F[j - 1] and F[0].
WEIR_KERNEL void recur(const Index count, const Chebyshev::Stage stage, const double size,
                       const std::array<const double*, 4> given, double* y, Range& range)
{
  const double* u = given[0];
  double lowest = range.lower;
  double highest = range.upper;
#pragma omp simd reduction(min : lowest) reduction(max : highest)
  for (Index i = 0; i < count; ++i) {
    const double value =
        u[i] + (stage.previous * (given[1][i] - u[i]) + stage.earlier * (y[i] - u[i]) +
                size * (stage.slope * given[2][i] + stage.first_slope * given[3][i]));
    y[i] = value;
    lowest = smaller(lowest, value);
    highest = larger(highest, value);
  }
  range = {lowest, highest};
}

} // namespace

Stages::Stages(Quantity& quantity, FluxFunction& fluxes, const SolverSettings& solver,
               Limiter* stage_limiter)
    : quantity_(&quantity), balance_(&quantity.balance()), operator_(quantity.transport(), fluxes),
      settings_(solver), stage_limiter_(stage_limiter), state_(quantity.mesh().zeros()),
      fluxes_(quantity.transport().make_fluxes())
{
  fluxes_.reacted = {}; // a step's reactions are summed by their extents
}

Vector& Stages::gains()
{
  for (Vector* field : {&gains_, &known_, &errors_})
    field->resize(state_.size());
  return gains_;
}

Vector& Stages::stiff_gains(const Index stage)
{
  if (size_of(stiff_gains_) < tableau_->stages())
    stiff_gains_.resize(tableau_->stages(), Vector(state_.size()));
  return stiff_gains_[stage];
}

void Stages::begin_step()
{
  if (newton_)
    newton_->system().begin_step(quantity_->ranges());
}

/// sum = start + step * weights[k] * slope k, over the first `count` stages.
void Stages::combine(const Run& run, const double* start, const Vector& weights, const Index count,
                     double* sum) const
{
  std::array<const double*, limits::tableau_stages + 1> slopes;
  std::array<double, limits::tableau_stages + 1> factors;
  Index terms = 0;
  for (Index k = 0; k < count; ++k)
    if (weights[k] != 0) {
      slopes[terms] = &slopes_[k][run.first];
      factors[terms++] = step_.size * weights[k];
    }
  add_all(run.count, start, terms, factors.data(), slopes.data(), sum);
}

void Stages::add_stiff_gains(const Run& run, const Vector& weights, const Index count,
                             double* sum) const
{
  for (Index k = 0; k < count && !tableau_->reaction_a.empty() && !stiff_gains_.empty(); ++k)
    add_scaled(run.count, step_.size * weights[k], &stiff_gains_[k][run.first], sum);
}

void Stages::find_slopes(const Run& run, double* slopes) const
{
  balance_->change(run, fluxes_, slopes);
  if (!gains_.empty())
    add_scaled(run.count, 1, &gains_[run.first], slopes);
}

void Stages::find_end(const Run& run, double* contents) const
{
  combine(run, &quantity_->content()[run.first], tableau_->b, tableau_->stages(), contents);
  add_stiff_gains(run, tableau_->b, tableau_->stages(), contents);
}

Vector Stages::times() const
{
  if (!tableau_->is_chebyshev)
    return tableau_->c;
  Vector times;
  for (Index stage = 1; stage < size_of(chebyshev_.stages()); ++stage)
    times.push_back(chebyshev_.stages()[stage].time);
  return times;
}

double Stages::weight(const Index stage) const
{
  return step_.size *
         (tableau_->is_chebyshev ? chebyshev_.stages()[stage].weight : tableau_->b[stage]);
}

/// The parabola through the start and the two earlier stages that are nearest in time. Their values
/// are bounded in a stiff problem, where extrapolating a slope would overshoot.
void Stages::guess_stage(const Index stage)
{
  const Tableau& tableau = *tableau_;
  const Vector& c = tableau.c;
  const auto nearest_but = [&](const double time) {
    Index best = -1;
    for (Index k = 0; k < stage; ++k)
      if (c[k] != 0 && std::abs(c[k] - time) > 0.1 &&
          (best < 0 || std::abs(c[k] - c[stage]) <= std::abs(c[best] - c[stage])))
        best = k;
    return best;
  };
  const Index first = nearest_but(0);
  if (first < 0)
    return;
  const Index second = nearest_but(c[first]);
  guess_weights_.assign(stage, 0);
  for (const auto& [own, other] : {std::pair(first, second), {second, first}})
    for (Index k = 0; k <= own; ++k)
      guess_weights_[k] += tableau.a[own][k] * c[stage] / c[own] *
                           (other < 0 ? 1 : (c[stage] - c[other]) / (c[own] - c[other]));
  for (const Run& run : balance_->mesh().cells())
    combine(run, &quantity_->content()[run.first], guess_weights_, stage, &state_[run.first]);
}

bool Stages::solve_implicit(const Stage& equation, const StageTolerance& tolerance)
{
  if (!newton_)
    newton_.emplace(operator_, settings_, 1);
  if (tolerance.persists)
    guess_ = state_;
  if (newton_->solve(equation, tolerance, Range::everything(), state_, fluxes_))
    return true;
  if (!tolerance.persists)
    return false;

  ImplicitSystem& system = newton_->system();
  if (!krylov_)
    krylov_.emplace(system);
  state_ = guess_;
  krylov_iterations_ -= system.applications();
  const bool has_converged = krylov_->solve(equation, tolerance, state_, fluxes_);
  krylov_iterations_ += system.applications();
  return has_converged;
}

Stage Stages::predict(const Index stage, const StageTolerance& tolerance)
{
  if (tableau_->is_chebyshev)
    return predict_chebyshev(stage);
  quantity_->bounds().admit(step_.time(std::clamp(tableau_->c[stage], 0.0, 1.0)));
  const Vector& y = quantity_->content();
  const Moment now = quantity_->at(step_.time(tableau_->c[stage]));
  const double factor = step_.size * tableau_->a[stage][stage];
  const bool is_additive = !tableau_->reaction_a.empty();
  const bool is_explicit = factor == 0 && !(is_additive && tableau_->reaction_a[stage][stage] != 0);
  if (!is_explicit)
    known_.resize(state_.size());
  Vector& known = is_explicit ? state_ : known_;
  for (const Run& run : balance_->mesh().cells()) {
    combine(run, &y[run.first], tableau_->a[stage], stage, &known[run.first]);
    if (is_additive)
      add_stiff_gains(run, tableau_->reaction_a[stage], stage, &known[run.first]);
    else if (is_explicit && stage_limiter_ == nullptr)
      range_.include(range_of(run.count, &known[run.first]));
  }
  if (factor == 0)
    return {now};

  if (tolerance.is_accurate_step && stage > 1)
    guess_stage(stage);
  else if (stage == 0)
    state_ = y;
  return {now, factor, &known_};
}

/// Limits the stage as a step of its own, and takes its fluxes at the limited state.
void Stages::limit_stage(const Index stage)
{
  stage_fluxes_.resize(slopes_.size());
  stage_fluxes_[stage] = fluxes_;
  stage_transfer_ = fluxes_;
  stage_transfer_.clear();
  for (Index k = 0; k <= stage; ++k)
    stage_transfer_.add(step_.size * tableau_->a[stage][k], stage_fluxes_[k]);
  balance_->advance(quantity_->content(), 1, stage_transfer_, state_);

  const Index sweeps = stage_limiter_->iterations();
  stage_limiter_->limit(step_.part(0, std::max(tableau_->c[stage], 0.0)), quantity_->content(), {},
                        stage_transfer_, state_);
  if (stage_limiter_->iterations() == sweeps)
    return;
  operator_.evaluate({quantity_->at(step_.time(tableau_->c[stage]))}, state_, fluxes_);
  stage_fluxes_[stage] = fluxes_;
}

Stage Stages::predict_chebyshev(const Index stage)
{
  if (stage == 0)
    state_ = slopes_[1] = quantity_->content();
  const double t = step_.time(chebyshev_.stages()[stage].time);
  if (stage == 0 || stage + 2 == size_of(chebyshev_.stages()))
    quantity_->bounds().admit(t);
  return {quantity_->at(t)};
}

/// From y[stage] to y[stage + 1].
void Stages::gather_chebyshev(const Index stage, Fluxes& transfer)
{
  const std::vector<Chebyshev::Stage>& stages = chebyshev_.stages();
  const Vector& start = quantity_->content();
  Vector& first_slope = slopes_[0];
  Vector& earlier = slopes_[1];
  transfer.add_along(
      balance_->mesh().cells(), stage == 0, weight(stage), fluxes_, [&](const Run& run) {
        Block slope;
        const Index i = run.first;
        find_slopes(run, slope.data());
        if (stage == 0)
          std::copy_n(slope.data(), run.count, &first_slope[i]);
        recur(run.count, stages[stage + 1], step_.size,
              {&start[i], &state_[i], slope.data(), &first_slope[i]}, &earlier[i], range_);
      });
  state_.swap(earlier);
}

Index Stages::begin(const Method& method, const Step& step, const Rates& rates)
{
  tableau_ = &method.tableau();
  step_ = step;
  range_ = {};
  while (size_of(slopes_) < tableau_->stages())
    slopes_.push_back(balance_->mesh().zeros());
  operator_.begin(step, quantity_->ranges(), quantity_->content(), !method.is_explicit());
  if (!method.is_chebyshev())
    return tableau_->stages();
  chebyshev_.fit(step.size, method.spectral_radius(rates), rates.drift);
  return size_of(chebyshev_.stages()) - 1;
}

bool Stages::take(const Index stage, const StageTolerance& tolerance, Fluxes& transfer)
{
  const Stage equation = predict(stage, tolerance);
  if (equation.factor == 0)
    operator_.evaluate(equation, state_, fluxes_);
  else if (!solve_implicit(equation, tolerance))
    return false;
  if (stage_limiter_ != nullptr)
    limit_stage(stage);
  gather(stage, transfer);
  return true;
}

void Stages::gather(const Index stage, Fluxes& transfer)
{
  if (tableau_->is_chebyshev)
    return gather_chebyshev(stage, transfer);
  const bool was_solved =
      tableau_->a[stage][stage] != 0 || !tableau_->reaction_a.empty() || stage_limiter_ != nullptr;
  transfer.add_along(balance_->mesh().cells(), stage == 0, weight(stage), fluxes_,
                     [&](const Run& run) {
                       if (was_solved)
                         range_.include(range_of(run.count, &state_[run.first]));
                       find_slopes(run, &slopes_[stage][run.first]);
                     });
}

ErrorSizes Stages::error_sizes()
{
  ErrorSizes sizes = operator_.own_errors();
  for (const Run& run : balance_->mesh().cells())
    include_errors(run.count, &errors()[run.first], balance_->mesh().multiplicity(run.first),
                   sizes);
  return sizes;
}

ErrorSizes Stages::local_error(Vector& next)
{
  const Vector& start = quantity_->content();
  ErrorSizes sizes = operator_.own_errors();
  // The limiter moves the cells at an edge in each step, and the estimate would count their quick
  // return for ever.
  const bool is_filtered = newton_ && operator_.is_piecewise() && !tableau_->is_explicit();
  const Block zeros{};
  if (tableau_->is_chebyshev)
    operator_.evaluate({quantity_->at(step_.time(1))}, next, fluxes_);
  for (const Run& run : balance_->mesh().cells()) {
    double* error = &errors()[run.first];
    if (tableau_->is_chebyshev) {
      // The defect in the trapezoidal rule is dt^3 u'''/12, and the method's error dt^3 u'''/15.
      find_slopes(run, error);
      for (Index k = 0, i = run.first; k < run.count; ++k, ++i)
        error[k] = 0.8 * (start[i] - next[i] + step_.size / 2 * (slopes_[0][i] + error[k]));
    } else {
      combine(run, zeros.data(), tableau_->error_weights, size_of(tableau_->error_weights), error);
      add_stiff_gains(run, tableau_->error_weights, size_of(tableau_->error_weights), error);
    }
    operator_.damp_errors(run, error);
    include_errors(run.count, error, balance_->mesh().multiplicity(run.first), sizes);
  }
  if (!is_filtered)
    return sizes;
  newton_->filter(errors());
  return error_sizes();
}

} // namespace weir
