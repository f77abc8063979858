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

Stages::Stages(FluxFunction& flux, LowOrderFlux& low_order, const SolverSettings& solver,
               Bounds& bounds, const States& states, Limiter* stage_limiter)
    : flux_(flux, low_order, states), balance_(&low_order.balance()), bounds_(&bounds),
      stage_limiter_(stage_limiter),
      solver_(ImplicitSolver::Purpose::stage, solver, low_order, states),
      linear_method_(solver.linear_method), low_order_(&low_order), states_(&states),
      state_(balance_->mesh().zeros()), fluxes_(low_order.make_fluxes())
{
}

/// sum = start + factor * weights[k] * slope k, over the first `count` stages.
void Stages::combine(const Run& run, const double* start, const Vector& weights, const Index count,
                     const double factor, double* sum) const
{
  std::array<const double*, limits::tableau_stages + 1> slopes;
  std::array<double, limits::tableau_stages + 1> factors;
  Index terms = 0;
  for (Index k = 0; k < count; ++k)
    if (weights[k] != 0) {
      slopes[terms] = &slopes_[k][run.first];
      factors[terms++] = factor * weights[k];
    }
  add_all(run.count, start, terms, factors.data(), slopes.data(), sum);
}

/// The parabola through the start and the two earlier stages that are nearest in time. Their values
/// are bounded in a stiff problem, where extrapolating a slope would overshoot.
void Stages::guess_stage(const Tableau& tableau, const Index stage, const Step& step,
                         const Vector& u)
{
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
    combine(run, &u[run.first], guess_weights_, stage, step.size, &state_[run.first]);
}

bool Stages::solve_stage(const Tableau& tableau, const Index stage, const Step& step,
                         const Tolerance& tolerance, const Vector& u)
{
  const double t = step.time(tableau.c[stage]);
  const double factor = step.size * tableau.a[stage][stage];
  if (factor != 0)
    known_.resize(state_.size());
  Vector& known = factor == 0 ? state_ : known_;
  for (const Run& run : balance_->mesh().cells()) {
    combine(run, &u[run.first], tableau.a[stage], stage, step.size, &known[run.first]);
    if (factor == 0 && stage_limiter_ == nullptr)
      range_.include(range_of(run.count, &known[run.first]));
  }
  flux_.prepare(factor == 0 ? nullptr : &known_, factor);
  if (factor == 0) {
    flux_.evaluate(t, state_, fluxes_);
    return true;
  }
  if (tolerance.is_accurate_step && stage > 1)
    guess_stage(tableau, stage, step, u);
  else if (stage == 0)
    state_ = u;
  const ImplicitEquation equation{flux_, t, factor, known_};
  if (!tolerance.persists)
    return solver_.solve(equation, tolerance, state_, fluxes_);
  guess_ = state_;
  return solver_.solve(equation, tolerance, state_, fluxes_) ||
         solve_by_newton(equation, tolerance);
}

bool Stages::solve_by_newton(const ImplicitEquation& equation, const Tolerance& tolerance)
{
  if (!newton_)
    newton_.emplace(linear_method_, *low_order_, *states_);
  state_ = guess_;
  return newton_->solve(equation, tolerance, state_, fluxes_);
}

/// Limits the stage as a step of its own, and takes its fluxes at the limited state.
void Stages::limit_stage(const Tableau& tableau, const Index stage, const Step& step,
                         const Vector& u)
{
  stage_fluxes_.resize(slopes_.size());
  stage_fluxes_[stage] = fluxes_;
  stage_transfer_ = fluxes_;
  stage_transfer_.clear();
  for (Index k = 0; k <= stage; ++k)
    stage_transfer_.add(step.size * tableau.a[stage][k], stage_fluxes_[k]);
  balance_->advance(u, 1, stage_transfer_, state_);
  const Index sweeps = stage_limiter_->iterations();
  stage_limiter_->limit(step.part(0, std::max(tableau.c[stage], 0.0)), u, {}, stage_transfer_,
                        state_);
  if (stage_limiter_->iterations() == sweeps)
    return;
  flux_.prepare(nullptr, 0);
  flux_.evaluate(step.time(tableau.c[stage]), state_, fluxes_);
  stage_fluxes_[stage] = fluxes_;
}

void Stages::integrate_chebyshev(const Step& step, Vector& u, Fluxes& transfer)
{
  const std::vector<Chebyshev::Stage>& stages = chebyshev_.stages();
  const Vector& first_slope = slopes_[0];
  Vector& earlier = slopes_[1];
  state_ = earlier = u;
  for (Index j = 1; j < size_of(stages); ++j) {
    const double t = step.time(stages[j - 1].time);
    if (j == 1 || j + 1 == size_of(stages))
      bounds_->admit(t);
    flux_.evaluate(t, state_, fluxes_);
    transfer.add_along(balance_->mesh().cells(), j == 1, step.size * stages[j - 1].weight, fluxes_,
                       [&](const Run& run) {
                         alignas(64) Block slope;
                         const Index i = run.first;
                         balance_->change(run, fluxes_, slope.data());
                         if (j == 1)
                           std::copy_n(slope.data(), run.count, &slopes_[0][i]);
                         recur(run.count, stages[j], step.size,
                               {&u[i], &state_[i], slope.data(), &first_slope[i]}, &earlier[i],
                               range_);
                       });
    state_.swap(earlier);
  }
}

bool Stages::integrate(const Method& method, const Step& step, const Rates& rates,
                       const Tolerance& tolerance, Vector& u, Fluxes& transfer)
{
  const Tableau& tableau = method.tableau();
  const Mesh& mesh = balance_->mesh();
  while (size_of(slopes_) < tableau.stages())
    slopes_.push_back(mesh.zeros());
  range_ = {};
  flux_.begin(step, u, !tableau.is_explicit());
  if (method.is_chebyshev()) {
    chebyshev_.fit(step.size, method.spectral_radius(rates), rates.drift);
    integrate_chebyshev(step, u, transfer);
    return true;
  }
  for (Index stage = 0; stage < tableau.stages(); ++stage) {
    bounds_->admit(step.time(std::clamp(tableau.c[stage], 0.0, 1.0)));
    if (!solve_stage(tableau, stage, step, tolerance, u))
      return false;
    if (stage_limiter_ != nullptr)
      limit_stage(tableau, stage, step, u);
    transfer.add_along(mesh.cells(), stage == 0, step.size * tableau.b[stage], fluxes_,
                       [&](const Run& run) {
                         if (tableau.a[stage][stage] != 0 || stage_limiter_ != nullptr)
                           range_.include(range_of(run.count, &state_[run.first]));
                         balance_->change(run, fluxes_, &slopes_[stage][run.first]);
                       });
  }
  return true;
}

ErrorSizes Stages::local_error(const Tableau& tableau, const Step& step, const Vector& u,
                               Vector& next)
{
  ErrorSizes sizes;
  const Block zeros{};
  if (tableau.is_chebyshev)
    flux_.evaluate(step.time(1), next, fluxes_);
  for (const Run& run : balance_->mesh().cells()) {
    double* error = &state_[run.first];
    if (tableau.is_chebyshev) {
      // The defect in the trapezoidal rule is dt^3 u'''/12, and the method's error dt^3 u'''/15.
      balance_->change(run, fluxes_, error);
      for (Index k = 0, i = run.first; k < run.count; ++k, ++i)
        error[k] = 0.8 * (u[i] - next[i] + step.size / 2 * (slopes_[0][i] + error[k]));
    } else {
      combine(run, zeros.data(), tableau.error_weights, size_of(tableau.error_weights), step.size,
              error);
    }
    // A cell that ends at rest on a steep sink has forgotten how it got there.
    if (const Vector* freedom = flux_.freedom())
      multiply(run.count, error, &(*freedom)[run.first], error);
    include_errors(run.count, error, balance_->mesh().multiplicity(run.first), sizes);
  }
  return {std::max(sizes.largest, flux_.errors().largest), sizes.sum + flux_.errors().sum};
}

} // namespace weir
