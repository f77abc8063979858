#include "weir/limiter/zalesak.h"

#include "weir/base/simd.h"

namespace weir {
namespace {

WEIR_KERNEL void add_amounts(const Index count, const double factor, const double* flux,
                             double* gains, double* losses)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    gains[i] += larger(factor * flux[i], 0);
    losses[i] += larger(-factor * flux[i], 0);
  }
}

WEIR_KERNEL void room_to_share(const Index count, const double* amount, double* room)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    const double available = larger(room[i], 0);
    room[i] = amount[i] > available ? available / amount[i] : 1;
  }
}

/// A positive flux takes from the cell `stride` below, and gives to the cell at its own index.
WEIR_KERNEL void scale_fluxes(const Index count, const double* up, const double* down,
                              const Index stride, double* flux)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    const double forwards = smaller(up[i], down[i - stride]);
    const double backwards = smaller(down[i], up[i - stride]);
    flux[i] *= flux[i] > 0 ? forwards : backwards;
  }
}

} // namespace

Zalesak::Zalesak(const Balance& balance)
    : balance_(&balance), up_(balance.mesh().size(), 1), down_(up_)
{
}

void Zalesak::leave_room(const Vector& state, const Range& bounds)
{
  for (const Run& run : balance_->mesh().cells())
    for (Index i = run.first; i < run.end(); ++i) {
      up_[i] = bounds.upper - state[i];
      down_[i] = state[i] - bounds.lower;
    }
}

void Zalesak::limit(Fluxes& correction)
{
  const Mesh& mesh = balance_->mesh();
  const bool has_source = !correction.source.empty();
  for (const Run& run : mesh.cells()) {
    Block gains{};
    Block losses{};
    for (int d = 0; d < mesh.dimension(); ++d) {
      const double* flux = &correction.face[d][run.first];
      add_amounts(run.count, mesh.area_per_volume(d), flux, gains.data(), losses.data());
      add_amounts(run.count, -mesh.area_per_volume(d), flux + run.stride[d], gains.data(),
                  losses.data());
    }
    if (has_source)
      add_amounts(run.count, 1, &correction.source[run.first], gains.data(), losses.data());
    for (Index i = 0; i < run.count; ++i) {
      gains[i] *= balance_->inverse_capacity(run.first + i);
      losses[i] *= balance_->inverse_capacity(run.first + i);
    }
    room_to_share(run.count, gains.data(), &up_[run.first]);
    room_to_share(run.count, losses.data(), &down_[run.first]);
    for (Index i = run.first; i < run.end() && has_source; ++i)
      correction.source[i] *= correction.source[i] > 0 ? up_[i] : down_[i];
  }
  mesh.update_rim(up_);
  mesh.update_rim(down_);
  for (int d = 0; d < mesh.dimension(); ++d)
    for (const Run& run : mesh.faces(d))
      scale_fluxes(run.count, &up_[run.first], &down_[run.first], run.stride[d],
                   &correction.face[d][run.first]);
}

} // namespace weir
