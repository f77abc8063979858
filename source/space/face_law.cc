#include "weir/space/face_law.h"

#include "weir/base/simd.h"
#include "weir/formula/calculus.h"

namespace weir {
namespace {

WEIR_KERNEL void upwind_flux(const Index count, const double* velocity, const double* lower,
                             const double* upper, double* flux)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i)
    flux[i] = larger(velocity[i], 0) * lower[i] + smaller(velocity[i], 0) * upper[i];
}

WEIR_KERNEL void hull(const Index count, const Sides a, const Sides b, double* low, double* high)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    low[i] = smaller(smaller(a.lower[i], a.upper[i]), smaller(b.lower[i], b.upper[i]));
    high[i] = larger(larger(a.lower[i], a.upper[i]), larger(b.lower[i], b.upper[i]));
  }
}

WEIR_KERNEL void magnitude(const Index count, const double* low, const double* high, double* result)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i)
    result[i] = larger(-low[i], high[i]);
}

WEIR_KERNEL void lax_friedrichs(const Index count, const Sides state, const Sides flux,
                                const double* speed, double* result)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i)
    result[i] =
        0.5 * (flux.lower[i] + flux.upper[i] - speed[i] * (state.upper[i] - state.lower[i]));
}

/// Adds how far the extreme of normal * f that Godunov's flux takes lies from the mean at the
/// states.
WEIR_KERNEL void add_dissipation(const Index count, const Sides state, const Sides flux,
                                 const Sides extremes, const double* normal,
                                 double* __restrict dissipation)
{
  for (Index i = 0; i < count; ++i) {
    const double mean = 0.5 * (flux.lower[i] + flux.upper[i]);
    const double below = mean - extremes.lower[i];
    const double above = extremes.upper[i] - mean;
    const bool rises = normal[i] * (state.upper[i] - state.lower[i]) > 0;
    dissipation[i] += std::abs(normal[i]) * (rises ? below : above);
  }
}

} // namespace

FaceLaw::FaceLaw(const Problem& problem, std::vector<Axis> axes, const Regions& faces,
                 std::unique_ptr<Conductor> conductor, const int gauss_points)
    : has_velocity_(problem.has_velocity()), conductor_(std::move(conductor))
{
  for (Axis& axis : axes) {
    const Expression& flux = problem.flux[axis.direction].expression;
    if (flux.is(0))
      continue;
    const Expression slope = state_derivative(flux);
    flux_pattern_ = flux_pattern_ + flux;
    speeds_depend_on_state_ = speeds_depend_on_state_ || slope.depends(on::state);
    terms_.push_back({std::move(axis.normal), RegionFormula(flux, faces, gauss_points),
                      RegionFormula(slope, faces, 1), StateExtremes(slope, faces),
                      StateExtremes(flux, faces)});
    has_exact_extremes_ =
        has_exact_extremes_ && separated(flux, on::state) && !flux.may_jump(on::state);
  }
  // Where the flux turns with u, Godunov's along the faces' normals bends a shock that glides.
  const auto is_nonlinear = [](const Formula& flux) {
    return !is_affine_in_state(flux.expression);
  };
  if (std::count_if(problem.flux.begin(), problem.flux.end(), is_nonlinear) > 1)
    has_exact_extremes_ = false;
  if (problem.wave_speed)
    wave_speed_.emplace(problem.wave_speed->expression, faces);
}

template <typename Evaluate>
void FaceLaw::sum_terms(const Run& run, double* result, const Evaluate& evaluate) const
{
  if (terms_.size() == 1 && terms_[0].normal.empty()) {
    evaluate(terms_[0], result);
    return;
  }
  std::fill_n(result, run.count, 0);
  Block values;
  for (const Term& term : terms_) {
    evaluate(term, values.data());
    subtract_product(run.count, -1, &term.normal[run.first], values.data(), result);
  }
}

void FaceLaw::convection(const Faces& faces, const double* u, double* result) const
{
  if (!has_flux()) {
    multiply(faces.run.count, faces.velocity, u, result);
    return;
  }
  sum_terms(faces.run, result, [&](const Term& term, double* values) {
    if (faces.point < 0)
      term.flux.mean(faces.now, faces.run, u, values);
    else
      term.flux.at_point(faces.point, faces.now, faces.run, u, values);
  });
  if (has_velocity_)
    subtract_product(faces.run.count, -1, faces.velocity, u, result);
}

void FaceLaw::convection_slope(const Faces& faces, const double* u, double* result) const
{
  sum_terms(faces.run, result, [&](const Term& term, double* values) {
    term.slope.mean(faces.now, faces.run, u, values);
  });
  if (is_monotone_)
    std::replace_if(
        result, result + faces.run.count, [](const double slope) { return !std::isfinite(slope); },
        0);
  add_scaled(faces.run.count, 1, faces.velocity, result);
}

/// Over a millionth of the range of u at least, so that round-off stays out of it.
void FaceLaw::secant(const Faces& faces, const double* low, const double* high,
                     double* result) const
{
  const double margin = 1e-6 * faces.now.ranges.scale();
  std::array<Block, 3> work;
  auto& [from, to, below] = work;
  for (Index i = 0; i < faces.run.count; ++i) {
    from[i] = low[i] - margin;
    to[i] = high[i] + margin;
  }
  convection(faces, from.data(), below.data());
  convection(faces, to.data(), result);
  for (Index i = 0; i < faces.run.count; ++i)
    result[i] = (result[i] - below[i]) / (to[i] - from[i]);
}

void FaceLaw::speeds(const Faces& faces, const double* low, const double* high, double* slowest,
                     double* fastest) const
{
  const Run& run = faces.run;
  if (is_monotone_) {
    secant(faces, low, high, slowest);
    std::copy_n(slowest, run.count, fastest);
    return;
  }
  if (terms_.size() == 1 && terms_[0].normal.empty()) {
    terms_[0].speeds(faces.now, run, low, high, slowest, fastest);
  } else {
    std::fill_n(slowest, run.count, 0);
    std::fill_n(fastest, run.count, 0);
    Block least;
    Block most;
    for (const Term& term : terms_) {
      term.speeds(faces.now, run, low, high, least.data(), most.data());
      add_interval_product(run.count, &term.normal[run.first], least.data(), most.data(), slowest,
                           fastest);
    }
  }

  if (!has_velocity_)
    return;
  add_scaled(faces.run.count, 1, faces.velocity, slowest);
  add_scaled(faces.run.count, 1, faces.velocity, fastest);
}

void FaceLaw::wave_speed(const Faces& faces, const Sides& states, const Sides& others,
                         double* speed) const
{
  Block low;
  Block high;
  Block slowest;
  Block fastest;
  if (wave_speed_ ? wave_speed_->depends_on_state() : speeds_depend_on_state_)
    hull(faces.run.count, states, others, low.data(), high.data());
  if (wave_speed_)
    (*wave_speed_)(faces.now, faces.run, low.data(), high.data(), slowest.data(), fastest.data());
  else
    speeds(faces, low.data(), high.data(), slowest.data(), fastest.data());
  magnitude(faces.run.count, slowest.data(), fastest.data(), speed);
}

void FaceLaw::rusanov(const Faces& faces, const Sides& states, const Sides& cells,
                      double* result) const
{
  if (is_upwind()) {
    upwind_flux(faces.run.count, faces.velocity, states.lower, states.upper, result);
    return;
  }
  Block lower_flux;
  Block upper_flux;
  Block speed;
  convection(faces, states.lower, lower_flux.data());
  convection(faces, states.upper, upper_flux.data());
  if (is_monotone_) {
    for (Index i = 0; i < faces.run.count; ++i)
      result[i] = (upper_flux[i] > lower_flux[i]) == (states.upper[i] > states.lower[i])
                      ? lower_flux[i]
                      : upper_flux[i];
    return;
  }
  wave_speed(faces, states, cells, speed.data());
  lax_friedrichs(faces.run.count, states, {lower_flux.data(), upper_flux.data()}, speed.data(),
                 result);
}

/// Each component of the flux has its own extreme. Where they cancel, Lax and Friedrichs' flux has
/// less dissipation, and is taken.
void FaceLaw::godunov(const Faces& faces, const Sides& states, const Sides& cells,
                      double* result) const
{
  if (!speeds_depend_on_state_ || wave_speed_ || is_monotone_ || !has_exact_extremes_) {
    rusanov(faces, states, cells, result);
    return;
  }
  const Run& run = faces.run;
  std::array<Block, 8> work;
  auto& [low, high, lower_flux, upper_flux, least, most, ones, dissipation] = work;
  hull(run.count, states, states, low.data(), high.data());
  ones.fill(1);
  for (Index i = 0; i < run.count; ++i)
    dissipation[i] = has_velocity_ ? 0.5 * std::abs(faces.velocity[i]) * (high[i] - low[i]) : 0;
  for (const Term& term : terms_) {
    term.flux.mean(faces.now, run, states.lower, lower_flux.data());
    term.flux.mean(faces.now, run, states.upper, upper_flux.data());
    term.values(faces.now, run, low.data(), high.data(), least.data(), most.data());
    add_dissipation(
        run.count, states, {lower_flux.data(), upper_flux.data()}, {least.data(), most.data()},
        term.normal.empty() ? ones.data() : &term.normal[run.first], dissipation.data());
  }
  if (has_velocity_ || !terms_[0].normal.empty()) {
    convection(faces, states.lower, lower_flux.data());
    convection(faces, states.upper, upper_flux.data());
    wave_speed(faces, states, cells, most.data());
    for (Index i = 0; i < run.count; ++i)
      dissipation[i] = smaller(dissipation[i], 0.5 * most[i] * (high[i] - low[i]));
  }
  for (Index i = 0; i < run.count; ++i)
    result[i] = 0.5 * (lower_flux[i] + upper_flux[i]) -
                (states.upper[i] > states.lower[i] ? dissipation[i] : -dissipation[i]);
}

} // namespace weir
