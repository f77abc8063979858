#include "weir/space/box/reconstruction.h"

#include "weir/space/box/reconstruction_rules.h"

namespace weir {
namespace {

using Coefficients = Reconstructor::Coefficients;
using Task = Reconstructor::Task;

enum class Mode { one_way, either_way, with_slope };

template <typename Rule, Mode mode>
WEIR_INLINE void reconstruct_faces(const Coefficients& c, const double* cell, const Index step,
                                   const Index count, const double* velocity,
                                   double* __restrict value, double* __restrict slope)
{
  constexpr int r = Rule::radius;
  for (Index i = 0; i < count; ++i) {
    std::array<double, 2 * r - 1> u;
#pragma GCC unroll 9
    for (int k = 1 - r; k < r; ++k) {
      u[k + r - 1] = cell[i + k * step];
      if constexpr (mode == Mode::either_way) {
        const double mirrored = cell[i + (1 - k) * step];
        u[k + r - 1] = velocity[i] < 0 ? mirrored : u[k + r - 1];
      }
    }
    const rules::FaceState state = Rule::apply(c, &u[r - 1]);
    value[i] = state.value;
    if constexpr (mode == Mode::with_slope)
      slope[i] = state.slope;
  }
}

template <typename Rule, Mode mode>
WEIR_KERNEL void reconstruct(const Coefficients& c, const Task& task)
{
  reconstruct_faces<Rule, mode>(c, task.cell, task.step, task.count, task.velocity, task.value,
                                task.slope);
}

template <int r>
WEIR_KERNEL void central_difference(const Coefficients& c, const Task& task)
{
  const std::array<double, max_radius> weights = c.weights.central;
  const double* cell = task.cell;
  const Index step = task.step;
  const Index count = task.count;
  double* slope = task.slope;
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    double sum = 0;
#pragma GCC unroll 5
    for (int k = 0; k < r; ++k)
      sum += weights[k] * (cell[i + (k + 1) * step] - cell[i - k * step]);
    slope[i] = sum;
  }
}

template <typename Rule>
Reconstructor::Kernels kernels_of()
{
  return {reconstruct<Rule, Mode::one_way>, reconstruct<Rule, Mode::either_way>,
          reconstruct<Rule, Mode::with_slope>, central_difference<Rule::radius>};
}

template <int r>
Reconstructor::Kernels weno_kernels(const Weights weights)
{
  switch (weights) {
  case Weights::z: return kernels_of<rules::Weno<r, Weights::z>>();
  case Weights::linear: return kernels_of<rules::Weno<r, Weights::linear>>();
  default: return kernels_of<rules::Weno<r, Weights::js>>();
  }
}

Reconstructor::Kernels kernels_for(const Scheme& scheme)
{
  switch (scheme.reconstruction) {
  case Reconstruction::weno3: return weno_kernels<2>(scheme.weights);
  case Reconstruction::weno5: return weno_kernels<3>(scheme.weights);
  case Reconstruction::weno7: return weno_kernels<4>(scheme.weights);
  case Reconstruction::weno9: return weno_kernels<5>(scheme.weights);
  case Reconstruction::mp5: return kernels_of<rules::MonotonicityPreserving<3>>();
  case Reconstruction::mp7: return kernels_of<rules::MonotonicityPreserving<4>>();
  case Reconstruction::mp9: return kernels_of<rules::MonotonicityPreserving<5>>();
  default: return kernels_of<rules::Constant>();
  }
}

WEIR_KERNEL Index count_negative(const Index count, const double* values)
{
  Index negative = 0;
  for (Index i = 0; i < count; ++i)
    negative += values[i] < 0 ? 1 : 0;
  return negative;
}

} // namespace

Reconstructor::Reconstructor(const Scheme& scheme, const Index cells)
    : is_scaled_(scheme.is_weno() && scheme.weights != Weights::js),
      has_slack_(scheme.is_mp() && !scheme.expects_jumps), cells_(static_cast<double>(cells)),
      unscaled_(StencilWeights::of(scheme.radius())), coefficients_{unscaled_, 1e-36, 0},
      kernels_(kernels_for(scheme))
{
}

void Reconstructor::set_scale(const double scale)
{
  // Beside a jump, slack would let ripples spread for the limiter to cut.
  coefficients_.slack = has_slack_ ? scale / square(std::max(cells_, 64.0)) : 0;
  if (!is_scaled_)
    return;
  // Differences count in units of scale / cells, the step of a ramp across the domain. Smaller
  // ones are smooth, which keeps the order at extrema and helps the stage iteration converge.
  coefficients_.regularisation = 1;
  for (int k = 0; k < max_radius; ++k)
    for (int i = 0; i < max_radius - 1; ++i)
      for (int j = 0; j < max_radius - 1; ++j)
        coefficients_.weights.smoothness[k][i][j] =
            unscaled_.smoothness[k][i][j] * (cells_ / scale);
}

void Reconstructor::states(const Stencils& stencils, double* lower, double* upper) const
{
  const auto [above, stride, count] = stencils;
  kernels_.one_way(coefficients_, {above - stride, stride, count, nullptr, lower, nullptr});
  kernels_.one_way(coefficients_, {above, -stride, count, nullptr, upper, nullptr});
}

void Reconstructor::states(const Stencils& stencils, double* lower, double* upper,
                           double* lower_slope, double* upper_slope) const
{
  const auto [above, stride, count] = stencils;
  kernels_.with_slope(coefficients_, {above - stride, stride, count, nullptr, lower, lower_slope});
  kernels_.with_slope(coefficients_, {above, -stride, count, nullptr, upper, upper_slope});
  assign_scaled(count, -1, upper_slope, upper_slope);
}

void Reconstructor::upwind_state(const Stencils& stencils, const double* velocity,
                                 double* state) const
{
  const double* above = stencils.above;
  const Index stride = stencils.stride;
  const Index count = stencils.count;
  const Index backwards = count_negative(count, velocity);
  const auto one_way = [&](const Index first, const Index end) {
    const bool is_backwards = velocity[first] < 0;
    kernels_.one_way(coefficients_,
                     {above + first - (is_backwards ? 0 : stride), is_backwards ? -stride : stride,
                      end - first, nullptr, state + first, nullptr});
  };
  // The flow mostly turns once in a run or not at all, which spares choosing face by face.
  const Index turn = velocity[0] < 0 ? backwards : count - backwards;
  if (turn == count) {
    one_way(0, count);
  } else if (count >= 64 && count_negative(turn, velocity) == (velocity[0] < 0 ? turn : 0)) {
    one_way(0, turn);
    one_way(turn, count);
  } else {
    kernels_.either_way(coefficients_, {above - stride, stride, count, velocity, state, nullptr});
  }
}

void Reconstructor::central_slope(const Stencils& stencils, double* slope) const
{
  const auto [above, stride, count] = stencils;
  kernels_.central_slope(coefficients_, {above - stride, stride, count, nullptr, nullptr, slope});
}

} // namespace weir
