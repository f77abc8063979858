#include "weir/app/simulation.h"
#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/refinement/transfer.h"

namespace weir {

namespace {

/// The tolerance follows the range of u down to this share of all that was seen. The steps' own
/// errors, which are relative to that, would otherwise count as detail.
constexpr double least_range = 0.01;

/// In explicit steps: how often a mesh that suffices is checked for being too fine, and what an
/// implicit step counts as.
constexpr Index survey_interval = 64;
constexpr Index implicit_age = 32;

/// A coarser mesh is worth building if it has no more than this share of the cells.
constexpr double worthwhile = 0.8;

bool is_much_smaller(const Tree& tree, const Tree& present)
{
  return static_cast<double>(tree.cell_count()) <=
         worthwhile * static_cast<double>(present.cell_count());
}

} // namespace

std::vector<Watched> Simulation::watched_fields(const double t)
{
  Discretisation& now = space();
  const double least = least_range * now.states.scale();
  std::vector<Watched> fields{refiner_->watch(box(), now.u, least)};
  if (now.storage)
    fields.push_back(refiner_->watch(box(), now.values(), least));
  if (now.problem.has_darcy_flow()) {
    head_ = now.flow->head(t);
    fields.emplace_back(refiner_->watch(box(), head_, 0)).drifts = false;
  }
  return fields;
}

Tree Simulation::wanted_tree(const std::vector<Watched>& fields, const Step& step)
{
  if (input_.time.is_steady)
    return refiner_->wanted(box(), fields, {}, step);
  Discretisation& now = space();
  const double t = step.time(1);
  const FaceVelocities& velocity = now.coefficients.velocity.at(t);
  const Vector& u = now.values();
  const auto drift = [&](const int d, const Run& run, double* speeds) {
    now.coefficients.laws[d].convection_slope(
        {t, run, &velocity[now.mesh.first_face(d) + run.first]}, &u[run.first], speeds);
    for (Index i = 0; i < run.count; ++i)
      speeds[i] *=
          now.mesh.is_active(run.first + i) ? now.balance.inverse_capacity(run.first + i) : 0;
  };
  return refiner_->wanted(box(), fields, drift, step);
}

/// Repeats a step until no front has outrun its fine cells in it. `next` gets the tree for the
/// steps after it, if that is another.
StepReport Simulation::take_resolved_step(std::optional<Tree>& next)
{
  for (Index repeats = 0;; ++repeats) {
    Archive before;
    engine().serialise(before);
    engine().stepper.save(space().u, before_step_);
    StepReport report = take_step();
    report.rejections += repeats;

    std::vector<Watched> fields = watched_fields(report.step.time(1));
    const Refiner::Verdict verdict = refiner_->judge(box(), fields, report.step);
    mesh_age_ += report.is_implicit ? implicit_age : 1;
    if (verdict == Refiner::Verdict::resolved && mesh_age_ < survey_interval)
      return report;
    mesh_age_ = 0;

    if (verdict == Refiner::Verdict::outrun)
      fields.push_back(
          refiner_->watch(box(), before_step_.u, least_range * space().states.scale()));
    Tree tree = wanted_tree(fields, report.step);
    // Repeats only refine, and so come to an end.
    if (verdict == Refiner::Verdict::outrun && repeats > 0) {
      tree.include(box().tree());
      tree.finish();
    }
    if (tree.encoded() == box().tree().encoded() ||
        (verdict == Refiner::Verdict::resolved && !is_much_smaller(tree, box().tree())))
      return report;
    if (verdict != Refiner::Verdict::outrun) {
      next = std::move(tree);
      return report;
    }
    engine().stepper.restore(before_step_, space().u);
    Archive undo(before.entries());
    engine().serialise(undo);
    move_to(tree);
  }
}

/// A state that has converged, or that steps lead on, gets the mesh that it asks for.
void Simulation::refine_steady_state(const StepReport& report)
{
  const bool has_converged = steady_solver()->has_converged();
  if (!has_converged && report.step.size == 0)
    return;
  const Step instant = first_instant();
  const std::vector<Watched> fields = watched_fields(instant.time(0));
  const bool is_resolved = refiner_->judge(box(), fields, instant) == Refiner::Verdict::resolved;
  if (is_resolved && !has_converged)
    return;

  Tree tree = wanted_tree(fields, instant);
  // Once each level has had its turn, the mesh only grows, and so settles.
  if (has_converged && ++mesh_age_ > box().tree().levels() + 1) {
    tree.include(box().tree());
    tree.finish();
  }
  if (is_resolved ? is_much_smaller(tree, box().tree()) : tree.encoded() != box().tree().encoded())
    move_to(tree);
}

void Simulation::rebuild(std::unique_ptr<const Mesh> mesh, Vector u, Archive::Entries state)
{
  // The data may fail on the new mesh, so the present engine stays until then. After that its
  // memory is needed.
  auto later = std::make_unique<Discretisation>(input_, first_instant(), std::move(mesh),
                                                space().beginning, std::move(u));
  engine_.reset();
  engine_ = std::make_unique<Engine>(input_, schedule_, progress_.time, std::move(later));
  Archive archive(std::move(state));
  engine().serialise(archive);
  space().low_order.cover_seen_states();
}

void Simulation::move_to(const Tree& tree)
{
  std::unique_ptr<const BoxMesh> mesh = refiner_->mesh_for(tree);
  const Transfer transfer(box(), *mesh);
  Vector u = transfer.weighted(space().u, space().balance.capacities(), space().states.bounds);
  Envelope carried;
  for (int side = 0; side < 2 && space().local_bounds; ++side) {
    const Vector& ceilings = space().local_bounds->carried().ceilings[side];
    carried.ceilings[side] = transfer(ceilings, parallel::hull(range_of(box().cells(), ceilings)));
  }
  const std::array<double, 2> mass = space().local_mass(space().u);
  Archive state;
  engine().serialise(state);
  rebuild(std::move(mesh), std::move(u), state.entries());

  // Two levels' averages of a capacity that they do not resolve may differ.
  Discretisation& now = space();
  if (now.local_bounds)
    now.local_bounds->carried() = std::move(carried);
  std::array<double, 2> missing{mass[0] - now.local_mass(now.u)[0], mass[1]};
  parallel::sum(missing.data(), 2);
  if (std::abs(missing[0]) > 16 * epsilon * missing[1])
    now.balance.add_mass(missing[0], now.states, now.u);
  now.bounds->admit_anew(time_of_data());

  ++levels_.changes;
  levels_.most_cells = std::max(levels_.most_cells, now.mesh.global_count());
}

void Simulation::serialise_levels(Archive& archive)
{
  std::string splits = box().tree().encoded();
  archive("levels.tree", splits);
  archive("levels.changes", levels_.changes);
  archive("levels.most_cells", levels_.most_cells);
  archive("levels.age", mesh_age_);
  if (!archive.is_restoring() || (levels_.changes == 0 && splits == box().tree().encoded()))
    return;

  Tree tree(input_.problem.grid, input_.problem.refinement.levels);
  if (!tree.decode(splits))
    throw input_error({}, "the checkpoint's levels do not fit the mesh.");
  std::unique_ptr<const BoxMesh> mesh = refiner_->mesh_for(tree);
  Vector u = mesh->zeros();
  rebuild(std::move(mesh), std::move(u), archive.entries());
}

} // namespace weir
