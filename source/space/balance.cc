#include "weir/space/balance.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/problem/averages.h"

#include <fmt/format.h>

namespace weir {
namespace {

WEIR_KERNEL std::array<double, 2> masses(const Index count, const double* u,
                                         const double* inverse_capacity, const double* volumes)
{
  double mass = 0;
  double absolute = 0;
#pragma omp simd reduction(+ : mass, absolute)
  for (Index i = 0; i < count; ++i) {
    const double content = volumes[i] * u[i] / inverse_capacity[i];
    mass += content;
    absolute += std::abs(content);
  }
  return {mass, absolute};
}

} // namespace

Balance::Balance(const Mesh& mesh, const Formula& capacity) : mesh_(&mesh)
{
  Vector averages = cell_averages(mesh, capacity, 1, 0);
  parallel::together([&] {
    for (const Run& run : mesh.cells())
      for (Index i = run.first; i < run.end(); ++i) {
        if (averages[i] <= 0)
          throw input_error(capacity.origin,
                            fmt::format("{} {:.6g} near {}.",
                                        capacity.origin.entry == "Equation/Storage"
                                            ? "must rise with u, but its slope is"
                                            : "must be positive, but is",
                                        averages[i], describe(mesh.centre(i), mesh.dimension())));
        averages[i] = 1 / averages[i];
      }
  });
  if (capacity.expression.is_constant())
    uniform_.fill(1 / capacity.expression->value);
  else
    inverse_capacity_ = std::move(averages);
}

Vector Balance::capacities() const
{
  Vector all = mesh_->zeros();
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i)
      all[i] = 1 / inverse_capacity(i);
  return all;
}

void Balance::set_capacities(const Vector& capacities)
{
  inverse_capacity_.resize(capacities.size());
  std::transform(capacities.begin(), capacities.end(), inverse_capacity_.begin(),
                 [](const double capacity) { return 1 / capacity; });
}

void Balance::change(const Run& run, const Fluxes& fluxes, double* result) const
{
  mesh_->gain(run, fluxes.face, fluxes.source.empty() ? nullptr : &fluxes.source[run.first],
              inverse_capacity(run), result);
}

void Balance::change(const Fluxes& fluxes, Vector& result) const
{
  for (const Run& run : mesh_->cells())
    change(run, fluxes, &result[run.first]);
}

void Balance::advance(const Run& run, const Vector& u, const double factor, const Fluxes& fluxes,
                      Vector& result) const
{
  Block gain;
  change(run, fluxes, gain.data());
  add(run.count, &u[run.first], factor, gain.data(), &result[run.first]);
}

void Balance::advance(const Vector& u, const double factor, const Fluxes& fluxes,
                      Vector& result) const
{
  for (const Run& run : mesh_->cells())
    advance(run, u, factor, fluxes, result);
}

void Balance::per_capacity(const Run& run, double* values) const
{
  multiply(run.count, values, inverse_capacity(run), values);
}

std::array<double, 2> Balance::local_mass(const Vector& u) const
{
  long double mass = 0;
  double absolute = 0;
  for (const Run& run : mesh_->cells()) {
    const auto [part, absolute_part] =
        masses(run.count, &u[run.first], inverse_capacity(run), mesh_->volumes(run));
    mass += part;
    absolute += absolute_part;
  }
  return {static_cast<double>(mass), absolute};
}

void Balance::add_mass(const double amount, const Ranges& ranges, Vector& u) const
{
  Vector room = mesh_->zeros();
  const double scale = ranges.scale();
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i)
      room[i] = std::min({u[i] - ranges.bounds.lower, ranges.bounds.upper - u[i], scale});
  const double total = parallel::sum(local_mass(room)[0]);
  if (total > 0)
    add_scaled(size_of(u), std::clamp(amount / total, -1.0, 1.0), room.data(), u.data());
}

double Balance::largest_throughput(const Fluxes& fluxes) const
{
  double largest = 0;
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i)
      for (const Side& side : mesh_->sides(i))
        largest =
            larger(largest, inverse_capacity(i) * std::abs(side.inward * fluxes.face[side.face]));
  return parallel::max(largest);
}

double Balance::largest_turnover(const Vector& flux) const
{
  double largest = 0;
  for (const Run& run : mesh_->cells()) {
    Block gains{};
    Block losses{};
    mesh_->add_gains_and_losses(run, flux, gains.data(), losses.data());
    add_scaled(run.count, 1, losses.data(), gains.data());
    largest = std::max(largest, range_of(run.count, gains.data()).upper);
  }
  return parallel::max(largest);
}

} // namespace weir
