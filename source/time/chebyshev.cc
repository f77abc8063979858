#include "weir/time/chebyshev.h"

#include "weir/base/simd.h"

namespace weir {
namespace {

/// Round-off grows with the square of the stages, and an implicit step is cheaper long before.
constexpr Index most_stages = 1000;

/// The region of stability holds the parabola y^2 = (4/3) damping |x|, and the eigenvalues times
/// the step lie within y^2 = step drift |x|. More damping than this costs too many stages.
constexpr double most_damping = 4;
/// The method's usual damping, with which every stiff mode loses 5% a step.
constexpr double least_damping = 2.0 / 13;

/// The radius may grow during a step.
constexpr double margin = 1.05;

} // namespace

double Chebyshev::stable_step(const double radius, const double drift)
{
  return std::min(0.4 * square(most_stages) / radius, 4.0 / 3 * most_damping / drift);
}

double Chebyshev::stages_for(const double size, const double radius)
{
  return std::max(2.0, std::sqrt(1 + margin * size * radius / 0.654));
}

void Chebyshev::fit(const double size, const double radius, const double drift)
{
  stages_.reserve(2 * most_stages + 1);
  const double damping = std::clamp(0.75 * size * drift, least_damping, most_damping);
  double wanted = std::min(stages_for(size, radius), 2.0 * most_stages);
  for (;;) {
    const auto count = std::min(static_cast<Index>(std::ceil(wanted)), 2 * most_stages);
    const double shortfall = margin * size * radius / lay_out(count, damping);
    if (!(shortfall > 1) || count == 2 * most_stages)
      return;
    wanted = std::min(static_cast<double>(count) * std::sqrt(shortfall) + 1e-9, 2.0 * most_stages);
  }
}

/// y[j] is a + b T_j(w0 + w1 z) times u for u' = z u / dt, with T_j the Chebyshev polynomials, and
/// with a and b such that it is of second order.
double Chebyshev::lay_out(const Index count, const double damping)
{
  const double w0 = 1 + damping / square(static_cast<double>(count));
  // A polynomial's value and two derivatives at w0.
  using Jet = std::array<double, 3>;
  Jet lower{1, 0, 0};
  Jet upper{w0, 1, 0};
  std::array<double, 2> b{};
  b.fill(1 / square(2 * w0));
  stages_.assign(count + 1, {});
  stages_[1].slope = b[1];
  for (Index j = 2; j <= count; ++j) {
    const Jet next{2 * w0 * upper[0] - lower[0], 2 * (upper[0] + w0 * upper[1]) - lower[1],
                   2 * (2 * upper[1] + w0 * upper[2]) - lower[2]};
    const double next_b = next[2] / square(next[1]);
    const double slope = 2 * next_b / b[1];
    stages_[j] = {w0 * slope, -next_b / b[0], slope, (b[1] * upper[0] - 1) * slope};
    lower = std::exchange(upper, next);
    b = {b[1], next_b};
  }

  const double w1 = upper[1] / upper[2];
  for (Index j = 1; j <= count; ++j) {
    Stage& stage = stages_[j];
    stage.slope *= w1;
    stage.first_slope *= w1;
    stage.time = stage.previous * stages_[j - 1].time + stage.slope + stage.first_slope +
                 (j > 1 ? stage.earlier * stages_[j - 2].time : 0);
  }
  // Backwards: how much of y[j] and of y[j - 1] the result holds.
  std::array<double, 2> share{1, 0};
  for (Index j = count; j > 0; --j) {
    const Stage& stage = stages_[j];
    stages_[j - 1].weight += share[0] * stage.slope;
    stages_[0].weight += share[0] * stage.first_slope;
    share = {share[1] + share[0] * stage.previous, share[0] * stage.earlier};
  }
  return (1 + w0) / w1;
}

} // namespace weir
