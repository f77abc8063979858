#include "weir/space/transport.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

namespace weir {

Transport::Transport(const Problem& problem, Coefficients& coefficients, const Ranges& first)
    : coefficients_(&coefficients), low_order_(coefficients),
      storage_(problem, coefficients.balance, first),
      diffusion_factor_(problem.diffusivity.is_diagonal() ? 1
                                                          : 1 + 0.15 * (mesh().dimension() - 1)),
      is_linear_(problem.is_linear() && !problem.wet_capacity),
      has_varying_coefficients_(problem.has_varying_coefficients())
{
}

void Transport::evaluate(const Moment& now, Vector& y, Fluxes& fluxes)
{
  low_order_.evaluate(now, storage_.values(now.ranges, y), fluxes);
}

void Transport::linearise(const Moment& now, Vector& y, Linearisation& result)
{
  low_order_.linearise(now, storage_.values(now.ranges, y), result);
  if (storage_.is_plain()) {
    result.responses.clear();
    return;
  }
  Vector& responses = result.responses = storage_.responses();
  mesh().update_rim(responses);
  multiply(size_of(responses), responses.data(), result.source.data(), result.source.data());
  std::array<Block, 2> scratch;
  for (int family = 0; family < mesh().families(); ++family)
    for (const Run& run : mesh().faces(family)) {
      const Sides cells = mesh().across(family, run, responses, scratch);
      for (Index i = 0, face = mesh().first_face(family) + run.first; i < run.count; ++i, ++face) {
        result.by_lower[face] *= cells.lower[i];
        result.by_upper[face] *= cells.upper[i];
        // A front moves with the secant, however slow the states on both its sides.
        const double fastest = larger(larger(cells.lower[i], cells.upper[i]), 1);
        result.speed[face] *= fastest;
        result.conductance[face] *= fastest;
      }
    }
}

const Linearisation& Transport::linearisation(const Moment& now, Vector& y)
{
  if (linearisation_ && has_constant_jacobian())
    return *linearisation_;
  if (!linearisation_)
    linearisation_.emplace(mesh());
  linearise(now, y, *linearisation_);
  return *linearisation_;
}

Rates Transport::rates(const Moment& now, Vector& y)
{
  if (constant_rates_)
    return *constant_rates_;
  const Linearisation& slopes = linearisation(now, y);
  const auto [most_growth, most_decay] =
      coefficients_->source.steep_states().followed_slopes(now.ranges);
  convection_rates_.resize(mesh().size());
  std::array<double, 5> largest{};
  for (const Run& run : mesh().cells()) {
    CellRates rate{};
    auto& [convection, diffusion, reaction, total, drift] = rate;
    coefficients_->add_rates(run, slopes, rate);
    for (Index i = 0; i < run.count; ++i) {
      const double slope = slopes.source[run.first + i];
      reaction[i] = std::min(std::abs(slope), slope > 0 ? most_growth : most_decay);
      total[i] =
          larger(total[i], diffusion[i] + (storage_.is_linear() ? 0 : convection[i])) + reaction[i];
      diffusion[i] *= diffusion_factor_;
    }
    for (int k = 0; k < 5; ++k) {
      balance().per_capacity(run, rate[k].data());
      largest[k] = std::max(largest[k], range_of(run.count, rate[k].data()).upper);
    }
    std::copy_n(convection.data(), run.count, &convection_rates_[run.first]);
  }
  parallel::max(largest.data(), 5);
  // A nonlinear storage keeps a front sharp against diffusion.
  const Rates result{largest[0], largest[1], largest[2],
                     largest[3], largest[4], largest[storage_.is_linear() ? 3 : 0]};
  if (has_constant_jacobian()) {
    constant_rates_ = result;
    linearisation_.reset();
  }
  return result;
}

Rates Transport::rates(const Step& step, const int parts, const Ranges& ranges, Vector& y)
{
  Rates largest = rates({step.time(0), ranges}, y);
  for (int part = 1; part <= parts && !constant_rates_; ++part) {
    earlier_rates_ = convection_rates_;
    largest.include(rates({step.time(1.0 * part / parts), ranges}, y));
    std::transform(earlier_rates_.begin(), earlier_rates_.end(), convection_rates_.begin(),
                   convection_rates_.begin(), larger);
  }
  return largest;
}

} // namespace weir
