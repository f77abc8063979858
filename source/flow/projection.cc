#include "weir/flow/projection.h"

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
  return 1e11 * square(mesh.smallest_width());
}

} // namespace

ShutSides find_shut_sides(const Problem& problem, const Mesh& mesh,
                          const std::vector<BoundaryPatch>& boundary,
                          const FaceVelocities& velocity)
{
  const auto is_inlet = [&](const int side, const int clause) {
    bool enters = true;
    for (const BoundaryPatch& part : boundary)
      if (part.place.side == side && part.place.clause == clause)
        for (const BoundaryFace& face : part.faces)
          enters = enters &&
                   (!face.is_owned ||
                    part.place.way * velocity[mesh.first_face(part.place.family) + face.slot] > 0);
    const Expression& amount = problem.boundary[side][clause].data.expression;
    return !parallel::any(!enters) && !amount.is(0) && !amount.depends(on::state);
  };
  ShutSides shut(problem.boundary.size());
  for (int side = 0; side < size_of(shut); ++side)
    for (int k = 0; k < size_of(problem.boundary[side]); ++k) {
      const BoundaryClause& clause = problem.boundary[side][k];
      shut[side].push_back(clause.is_wall() || (clause.fixes_total_flux() &&
                                                problem.project_velocity && !is_inlet(side, k)));
    }
  return shut;
}

VelocityProjection::VelocityProjection(const Mesh& mesh, std::vector<BoundaryPatch> boundary,
                                       ShutSides shut, const bool is_asked)
    : mesh_(&mesh), boundary_(std::move(boundary)), shut_(std::move(shut)), is_asked_(is_asked),
      balance_(mesh, {1, {}}), solver_(balance_, LinearMethod::automatic)
{
}

/// Returns the largest rate of flow that it stopped.
double VelocityProjection::shut_walls(FaceVelocities& velocity) const
{
  double stopped = 0;
  for (const BoundaryPatch& part : boundary_)
    if (is_shut(part))
      for (const BoundaryFace& face : part.faces) {
        const Index number = mesh_->first_face(part.place.family) + face.slot;
        stopped = std::max(stopped, std::abs(std::exchange(velocity[number], 0)) /
                                        (2 * mesh_->distance(number)));
      }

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
  for (int family = 0; family < mesh_->families(); ++family)
    for (const Run& run : mesh_->faces(family))
      for (Index i = 0, face = mesh_->first_face(family) + run.first; i < run.count; ++i, ++face) {
        gradient_->by_lower[face] = 1 / mesh_->distance(face);
        gradient_->by_upper[face] = -gradient_->by_lower[face];
      }
  for (const BoundaryPatch& part : boundary_) {
    const double openness = is_shut(part) ? 0 : 1;
    const bool is_lower_end = part.place.way > 0;
    for (const BoundaryFace& face : part.faces) {
      const Index number = mesh_->first_face(part.place.family) + face.slot;
      gradient_->by_lower[number] *= is_lower_end ? 0 : openness;
      gradient_->by_upper[number] *= is_lower_end ? openness : 0;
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
    mesh_->update_rim(potential);
    for (int family = 0; family < mesh_->families(); ++family)
      for (const Run& run : mesh_->faces(family))
        gradient_->add_flux_change(*mesh_, family, run, potential, velocity.face);
    previous = std::exchange(left, divergence(velocity, potential));
  }
  mesh_->update_face_halo(velocity.face);
  if (!(left <= 1e-11 * rate))
    throw run_error(fmt::format(
        "the velocity's projection stalled at a relative divergence of {:.2g}.", left / rate));
}

void VelocityProjection::record_change(const FaceVelocities& before, const FaceVelocities& after)
{
  std::array<double, 2> largest{};
  std::array<double, 2> squares{};
  Point place{};
  for (const Run& run : mesh_->cells())
    for (Index i = run.first; i < run.end(); ++i)
      for (const Side& side : mesh_->sides(i)) {
        const std::array<double, 2> sizes{after[side.face] - before[side.face], before[side.face]};
        if (std::abs(sizes[0]) > largest[0])
          place = mesh_->centre(i);
        for (const int k : {0, 1}) {
          largest[k] = std::max(largest[k], std::abs(sizes[k]));
          squares[k] += square(sizes[k]);
        }
      }
  const double own = largest[0];
  parallel::max(largest.data(), 2);
  parallel::broadcast(place.data(), sizeof place, parallel::first_rank(own == largest[0]));
  if (largest[0] > largest_change_ * largest[1])
    place_ = place;
  parallel::sum(squares.data(), 2);
  largest_change_ = std::max(largest_change_, largest[0] / largest[1]);
  mean_change_ = std::max(mean_change_, std::sqrt(squares[0] / squares[1]));
}

bool VelocityProjection::operator()(FaceVelocities& velocity, const bool is_exact)
{
  const double rate = balance_.largest_turnover(velocity) / 2;
  if (rate == 0 || rate == infinity)
    return rate == 0;

  Fluxes field;
  field.face = velocity;
  field.source = supply_;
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
