#include "weir/space/storage/storage_law.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/formula/calculus.h"
#include "weir/problem/averages.h"

#include <fmt/format.h>

namespace weir {

StorageLaw::StorageLaw(const Mesh& mesh, const Problem::Storage& storage, const Range& seen)
    : mesh_(&mesh), formula_(storage.formula), reference_(seen.clamp(0)),
      slope_(storage.is_slope ? formula_.expression : state_derivative(formula_.expression),
             mesh.cell_regions(), storage.is_slope ? 1 : 2),
      curvature_(state_derivative(slope_.expression()), mesh.cell_regions(), 1)
{
  if (storage.is_slope)
    mean_slope_.emplace(formula_.expression, mesh.cell_regions());
  else
    amount_.emplace(formula_.expression, mesh.cell_regions(), 2);
}

void StorageLaw::amount(const Ranges& ranges, const Run& run, const double* u, double* result) const
{
  if (amount_) {
    amount_->mean({0, ranges}, run, u, result);
    return;
  }
  Block reference;
  std::fill_n(reference.begin(), run.count, reference_);
  (*mean_slope_)({0, ranges}, run, reference.data(), u, result);
  for (Index i = 0; i < run.count; ++i)
    result[i] = u[i] == reference_ ? 0 : result[i] * (u[i] - reference_);
}

/// Summing offsets from the first point keeps a constant exact.
void StorageLaw::sum_by_gauss(const Ranges& ranges, const Run& run, const Program& u,
                              const double t, const int points, double* means,
                              double* amounts) const
{
  std::array<Block, 6> work{};
  auto& [states, weights, values, first_states, first_values, volumes] = work;
  std::fill_n(means, run.count, 0);
  std::fill_n(amounts, run.count, 0);
  for (int q = 0; q < Element{mesh_->dimension()}.node_count(points); ++q) {
    for (Index i = 0; i < run.count; ++i) {
      const Element::Sample node = mesh_->cell_element(run.first + i).node(points, q);
      states[i] = u({0, node.x, t});
      volumes[i] += weights[i] = node.weight;
    }
    amount(ranges, run, states.data(), values.data());
    if (q == 0) {
      first_states = states;
      first_values = values;
    }
    for (Index i = 0; i < run.count; ++i) {
      means[i] += weights[i] * (states[i] - first_states[i]);
      amounts[i] += weights[i] * (values[i] - first_values[i]);
    }
  }
  for (Index i = 0; i < run.count; ++i) {
    means[i] = first_states[i] + means[i] / volumes[i];
    amounts[i] = first_values[i] + amounts[i] / volumes[i];
  }
}

Vector StorageLaw::averages(const Ranges& ranges, const Formula& u, const double t,
                            const Vector& means) const
{
  const bool varies = u.expression.depends(on::position);
  if (amount_ && varies)
    return cell_averages(
        *mesh_, {substituted(formula_.expression, variable::u, u.expression), origin()}, 1, t);

  // Gauss's rule misplaces a jump, which shows in its mean of u. Making up for that along the
  // secant is exact between two values.
  const Program program(u.expression);
  const Range all = parallel::hull(range_of(mesh_->cells(), means));
  Vector result = mesh_->zeros();
  std::array<Block, 4> work;
  auto& [states, sampled, lowest, highest] = work;
  for (const Run& run : mesh_->cells()) {
    sum_by_gauss(ranges, run, program, t, varies ? 3 : 1, sampled.data(), &result[run.first]);
    states.fill(all.lower);
    amount(ranges, run, states.data(), lowest.data());
    states.fill(all.upper);
    amount(ranges, run, states.data(), highest.data());
    for (Index i = 0; i < run.count && all.width() > 0; ++i)
      result[run.first + i] +=
          (highest[i] - lowest[i]) / all.width() * (means[run.first + i] - sampled[i]);
  }
  return result;
}

std::array<double, 2> StorageLaw::local_mass(const Ranges& ranges, const Vector& u) const
{
  std::array<long double, 2> sums{};
  Block amounts;
  for (const Run& run : mesh_->cells()) {
    amount(ranges, run, &u[run.first], amounts.data());
    for (Index i = 0; i < run.count; ++i) {
      const double content = mesh_->volumes(run)[i] * amounts[i];
      sums = {sums[0] + content, sums[1] + std::abs(content)};
    }
  }
  return {static_cast<double>(sums[0]), static_cast<double>(sums[1])};
}

void StorageLaw::check(const Ranges& ranges, const Range& states) const
{
  const bool is_uniform = !formula_.expression.depends(on::position);
  const int intervals = is_uniform ? 4096 : 64;
  const auto check_run = [&](const Run& run) {
    std::array<Block, 4> work;
    auto& [u, before, amounts, slopes] = work;
    for (int k = 0; k <= intervals; ++k, before = amounts) {
      u.fill(states.at(1.0 * k / intervals));
      amount(ranges, run, u.data(), amounts.data());
      slope_.mean({0, ranges}, run, u.data(), slopes.data());
      for (Index i = 0; i < run.count; ++i) {
        const double rounding = 1e-12 * std::abs(amounts[i]);
        const bool falls =
            k > 0 && (amounts[i] < before[i] - rounding ||
                      (k < intervals && slopes[i] * states.width() < -1e3 * rounding - 1e-300));
        if (falls || !std::isfinite(amounts[i]))
          throw input_error(origin(),
                            fmt::format("{} at u = {:.6g}{}.",
                                        !falls    ? "the formula gives NaN or infinity"
                                        : amount_ ? "must rise with u, but falls"
                                                  : "must be positive, but is not",
                                        u[i],
                                        is_uniform ? ""
                                                   : ", " + describe(mesh_->centre(run.first + i),
                                                                     mesh_->dimension())));
      }
    }
  };
  parallel::together([&] {
    if (is_uniform)
      check_run({0, 1, {}});
    else
      std::for_each(mesh_->cells().begin(), mesh_->cells().end(), check_run);
  });
}

} // namespace weir
