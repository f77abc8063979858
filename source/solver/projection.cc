#include "weir/solver/projection.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

#include <fmt/format.h>

namespace weir {
namespace {

/// A divergence below this share of velocity over cell width is round-off.
constexpr double round_off = 16 * epsilon;

/// The Poisson problem is solved as one very long step of diffusion, which is never singular.
double pseudo_time(const Mesh& mesh)
{
  return 1e11 * square(mesh.grid().smallest_width());
}

} // namespace

VelocityProjection::VelocityProjection(const Mesh& mesh, const std::vector<BoundaryPart>& boundary,
                                       const bool is_asked)
    : mesh_(&mesh), boundary_(&boundary), is_asked_(is_asked), balance_(mesh, {1, {}}),
      solver_(balance_, LinearMethod::automatic)
{
}

/// Returns the largest rate of flow that it stopped.
double VelocityProjection::shut_walls(FaceVelocities& velocity) const
{
  double stopped = 0;
  for (const BoundaryPart& part : *boundary_)
    if (const int d = part.place().direction; part.clause().kind == BoundaryKind::wall)
      for (const BoundaryFace& face : part.faces())
        stopped = std::max(stopped, std::abs(std::exchange(velocity[d][face.slot], 0)) *
                                        mesh_->area_per_volume(d));
  return parallel::max(stopped);
}

double VelocityProjection::divergence(const Fluxes& velocity, Vector& by_slot) const
{
  balance_.change(velocity, by_slot);
  return parallel::max(range_of(mesh_->cells(), by_slot).magnitude());
}

void VelocityProjection::assemble()
{
  gradient_.emplace(*mesh_);
  for (int d = 0; d < mesh_->dimension(); ++d) {
    std::fill(gradient_->by_lower[d].begin(), gradient_->by_lower[d].end(),
              mesh_->area_per_volume(d));
    assign_scaled(mesh_->size(), -1, gradient_->by_lower[d].data(), gradient_->by_upper[d].data());
  }
  for (const BoundaryPart& part : *boundary_) {
    const int d = part.place().direction;
    const double openness = part.clause().kind == BoundaryKind::wall ? 0 : 2;
    for (const BoundaryFace& face : part.faces()) {
      gradient_->by_lower[d][face.slot] *= face.inward > 0 ? 0 : openness;
      gradient_->by_upper[d][face.slot] *= face.inward > 0 ? openness : 0;
    }
  }
  if (!solver_.assemble(*gradient_, pseudo_time(*mesh_)))
    throw run_error("the matrix of the velocity's projection cannot be factored.");
}

void VelocityProjection::project(Fluxes& velocity, const double rate)
{
  if (!gradient_)
    assemble();
  Vector potential = mesh_->zeros();
  Vector excess(mesh_->owned_count());
  Vector solution(excess.size());
  double previous = infinity;
  double left = divergence(velocity, potential);
  while (left > epsilon * rate && left < 0.7 * previous) {
    pack(*mesh_, potential, excess);
    // What counts is the divergence that is left, which is checked below.
    std::ignore = solver_.solve(excess, solution, 1e-6);
    assign_scaled(size_of(solution), pseudo_time(*mesh_), solution.data(), solution.data());
    unpack(*mesh_, solution, potential);
    mesh_->update_halo(potential);
    for (int d = 0; d < mesh_->dimension(); ++d)
      for (const Run& run : mesh_->face_regions(d).runs)
        for (Index i = run.first; i < run.end(); ++i)
          velocity.face[d][i] += gradient_->by_lower[d][i] * potential[i - run.stride[d]] +
                                 gradient_->by_upper[d][i] * potential[i];
    previous = std::exchange(left, divergence(velocity, potential));
  }
  if (!(left <= 1e-11 * rate))
    throw run_error(fmt::format(
        "the velocity's projection stalled at a relative divergence of {:.2g}.", left / rate));
}

void VelocityProjection::record_change(const FaceVelocities& before, const FaceVelocities& after)
{
  std::array<double, 2> largest{};
  std::array<double, 2> squares{};
  for (int d = 0; d < mesh_->dimension(); ++d)
    for (const Run& run : mesh_->cells())
      for (Index i = run.first; i < run.end(); ++i)
        for (const Index face : {i, i + run.stride[d]}) {
          const std::array<double, 2> sizes{after[d][face] - before[d][face], before[d][face]};
          for (const int k : {0, 1}) {
            largest[k] = std::max(largest[k], std::abs(sizes[k]));
            squares[k] += square(sizes[k]);
          }
        }
  parallel::max(largest.data(), 2);
  parallel::sum(squares.data(), 2);
  largest_change_ = std::max(largest_change_, largest[0] / largest[1]);
  mean_change_ = std::max(mean_change_, std::sqrt(squares[0] / squares[1]));
}

bool VelocityProjection::operator()(FaceVelocities& velocity, const bool is_exact)
{
  double rate = 0;
  for (int d = 0; d < mesh_->dimension(); ++d)
    rate = std::max(rate,
                    range_of(mesh_->faces(d), velocity[d]).magnitude() * mesh_->area_per_volume(d));
  rate = parallel::max(rate);
  if (rate == 0 || rate == infinity)
    return rate == 0;

  Fluxes field;
  field.face = velocity;
  Vector by_slot = mesh_->zeros();
  has_removed_sources_ =
      has_removed_sources_ || (is_asked_ && divergence(field, by_slot) > 1e-6 * rate);
  const double through_walls = shut_walls(field.face) / rate;
  const double left = divergence(field, by_slot) / rate;
  if (!is_asked_) {
    // Exact averages still carry the rounding of coordinates far from the origin.
    const double explained = parallel::any(!is_exact) ? 1e-2 : 1e-9;
    if (through_walls > 1e-9 || left > explained)
      return false;
    if (left <= round_off)
      return true;
  }
  if (left > round_off)
    project(field, rate);
  record_change(velocity, field.face);
  velocity = std::move(field.face);
  return true;
}

} // namespace weir
