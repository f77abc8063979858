#include "weir/solver/accelerated_newton.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

namespace weir {

namespace {

/// A longer history costs more than it saves.
constexpr int anderson_depth = 5;
/// The iterations in which the residual must halve, and in all. Shorter steps are cheaper by then.
constexpr int most_stalled = 40;
constexpr int most_accelerated = 400;
/// A matrix that cannot be exact is renewed after this many iterations, which cost as much.
constexpr int matrix_life = 20;
/// With a matrix that fits, an iteration leaves less than this of the residual.
constexpr double slow_contraction = 0.3;

} // namespace

AcceleratedNewton::AcceleratedNewton(Operator& of, const SolverSettings& settings,
                                     const double reduction)
    : system_(of, settings.linear_method), reduction_(reduction),
      starts_at_mean_(settings.jacobian == Jacobian::linearized && !of.low_order().is_linear()),
      anderson_(of.mesh().owned_count(), anderson_depth), iterate_(of.mesh().owned_count()),
      residual_(iterate_), correction_(iterate_)
{
}

AcceleratedNewton::Sizes AcceleratedNewton::measure(const Ranges& ranges, const Vector& y) const
{
  Range values = range_of(system_.mesh().cells(), y);
  std::array<double, 4> largest{range_of(size_of(residual_), residual_.data()).magnitude(),
                                -values.lower, values.upper,
                                system_.equation().rounded_magnitude()};
  parallel::max(largest.data(), 4);
  values = {-largest[1], largest[2]};
  values.include(ranges.seen);
  return {largest[0], ranges.scale(values), 8 * epsilon * (values.magnitude() + largest[3])};
}

void AcceleratedNewton::improve(const double damping, const Range& allowed, Vector& y)
{
  if (is_exact())
    system_.solve(residual_, correction_, reduction_);
  else
    system_.precondition(residual_.data(), correction_.data());
  if (damping != 1)
    assign_scaled(size_of(correction_), damping, correction_.data(), correction_.data());
  pack(system_.mesh(), y, iterate_);
  anderson_.advance(iterate_, correction_);
  if (!allowed.contains(Range::everything()))
    clamp(size_of(iterate_), allowed, iterate_.data());
  unpack(system_.mesh(), iterate_, y);
  ++iterations_;
  ++matrix_age_;
}

void AcceleratedNewton::filter(Vector& errors)
{
  pack(system_.mesh(), errors, residual_);
  system_.precondition(residual_.data(), correction_.data());
  unpack(system_.mesh(), correction_, errors);
}

/// Returns false if a matrix was needed, and broke down.
bool AcceleratedNewton::keep_matrix_fit(const Stage& stage, const bool is_first, const bool is_slow,
                                        Vector& y)
{
  const bool is_missing = !system_.is_built_for(stage);
  const bool is_worn = (is_exact() && !starts_at_mean_ ? is_slow : matrix_age_ >= matrix_life) &&
                       !system_.equation().low_order().has_constant_jacobian();
  // Each new matrix restarts the acceleration, which needs a few iterations to work.
  const bool may_change = is_first || is_exact() ||
                          (is_slow && (matrix_age_ >= 3 || !system_.equation().is_piecewise()));
  if (!is_missing && !is_worn && !(may_change && system_.is_outdated()))
    return true;
  matrix_age_ = 0;
  anderson_.restart();
  return is_missing && starts_at_mean_ ? system_.build_at_mean(stage) : system_.build(stage, y);
}

bool AcceleratedNewton::solve(const Stage& stage, const Tolerance& tolerance, const Range& allowed,
                              Vector& y, Fluxes& fluxes)
{
  anderson_.restart();
  matrix_age_ = 0;
  double damping = 1;
  Sizes now;
  const auto iterate = [&](const Convergence& so_far) -> Convergence::Result {
    // A stalled iteration is mostly circling a corner of the reconstruction.
    if (so_far.stalled_for() > 0 && so_far.stalled_for() % (most_stalled / 4) == 0) {
      damping = std::max(damping / 2, 0.1);
      anderson_.restart();
    }
    if (so_far.iterations() > 0)
      improve(damping, allowed, y);
    system_.evaluate(stage, y, fluxes, residual_);
    const double previous = std::exchange(now, measure(stage.now.ranges, y)).residual;
    if (!(now.residual < infinity && now.round_off < infinity) ||
        !keep_matrix_fit(stage, so_far.iterations() == 0,
                         now.residual > slow_contraction * previous, y))
      return {};
    const double distance =
        system_.significant_part(residual_, now.residual, now.round_off) / now.scale;
    return {distance, true, so_far.iterations() == 0};
  };
  const Convergence result = converge({tolerance, most_stalled, most_accelerated}, iterate);
  if (!result.has_succeeded())
    return false;

  const bool may_leave_some = !is_exact() && !system_.equation().needs_exact_solves();
  const double aim = may_leave_some ? std::max(tolerance.acceptable * now.scale, now.round_off)
                                    : now.round_off / 8;
  if (now.residual <= aim || (may_leave_some && result.verdict() == Convergence::Verdict::passable))
    return true;
  const double left = system_.balance(stage, aim, y, fluxes, residual_, correction_).left;
  // The fluxes themselves are rounded too.
  return left <=
             std::max(tolerance.acceptable, tolerance.passable) * now.scale + 4 * now.round_off ||
         left <=
             64 * epsilon * stage.factor * system_.equation().balance().largest_throughput(fluxes);
}

} // namespace weir
