#include "weir/limiter/zalesak.h"

#include "weir/base/simd.h"

namespace weir {
namespace {

WEIR_KERNEL void room_to_share(const Index count, const double* amount, double* room)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    const double available = larger(room[i], 0);
    room[i] = amount[i] > available ? available / amount[i] : 1;
  }
}

WEIR_KERNEL void scale_fluxes(const Index count, const Sides up, const Sides down, double* flux)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    const double forwards = smaller(up.upper[i], down.lower[i]);
    const double backwards = smaller(down.upper[i], up.lower[i]);
    flux[i] *= flux[i] > 0 ? forwards : backwards;
  }
}

} // namespace

Zalesak::Zalesak(const Balance& balance)
    : balance_(&balance), up_(balance.mesh().size(), 1), down_(up_)
{
}

void Zalesak::leave_room(const Vector& state, const Range& bounds, const Envelope& local)
{
  for (const Run& run : balance_->mesh().cells())
    for (Index i = run.first; i < run.end(); ++i) {
      const Range allowed = local.within(bounds, i);
      up_[i] = allowed.upper - state[i];
      down_[i] = state[i] - allowed.lower;
    }
}

void Zalesak::limit(Fluxes& correction)
{
  const Mesh& mesh = balance_->mesh();
  const bool has_source = !correction.source.empty();
  for (const Run& run : mesh.cells()) {
    Block gains{};
    Block losses{};
    mesh.add_gains_and_losses(run, correction.face, gains.data(), losses.data());
    if (has_source)
      add_by_sign(run.count, 1, &correction.source[run.first], gains.data(), losses.data());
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
  std::array<std::array<Block, 2>, 2> scratch;
  for (int family = 0; family < mesh.families(); ++family)
    for (const Run& run : mesh.faces(family))
      scale_fluxes(run.count, mesh.across(family, run, up_, scratch[0]),
                   mesh.across(family, run, down_, scratch[1]),
                   &correction.face[mesh.first_face(family) + run.first]);
}

} // namespace weir
