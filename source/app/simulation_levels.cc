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
  Quantity& now = quantity();
  const double least = least_range * now.ranges().scale();
  std::vector<Watched> fields{refiner_->watch(box(), now.content(), least)};
  if (now.problem().has_nonlinear_storage)
    fields.push_back(refiner_->watch(box(), now.values(), least));
  if (now.problem().has_darcy_flow()) {
    head_ = flow().head(t);
    fields.emplace_back(refiner_->watch(box(), head_, 0)).drifts = false;
  }
  return fields;
}

Tree Simulation::wanted_tree(const std::vector<Watched>& fields, const Step& step)
{
  if (input_.time.is_steady)
    return refiner_->wanted(box(), fields, {}, step);
  Quantity& now = quantity();
  const double t = step.time(1);
  const FaceVelocities& velocity = now.coefficients().velocity.at(t);
  const Vector& u = now.values();
  const auto drift = [&](const int d, const Run& run, double* speeds) {
    now.coefficients().laws[d].convection_slope(
        {now.at(t), run, &velocity[now.mesh().first_face(d) + run.first]}, &u[run.first], speeds);
    for (Index i = 0; i < run.count; ++i)
      speeds[i] *=
          now.mesh().is_active(run.first + i) ? now.balance().inverse_capacity(run.first + i) : 0;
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
    quantity().save(before_step_);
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
          refiner_->watch(box(), before_step_.content, least_range * quantity().ranges().scale()));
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
    quantity().restore(before_step_);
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

void Simulation::rebuild(std::unique_ptr<const Mesh> next_mesh, Archive::Entries entries)
{
  // The data may fail on the new mesh, so the present engine stays until then. After that its
  // memory is needed.
  State later(input_, first_instant(), std::move(next_mesh), &state().first);
  engine_.reset();
  engine_ = std::make_unique<Engine>(input_, schedule_, std::move(later));
  Archive archive(std::move(entries));
  engine().serialise(archive);
}

void Simulation::move_to(const Tree& tree)
{
  std::unique_ptr<const BoxMesh> next_mesh = refiner_->mesh_for(tree);
  const Transfer transfer(box(), *next_mesh);
  std::vector<Vector> moved;
  for (const Vector* field : state().fields())
    moved.push_back(field == &quantity().content()
                        ? transfer.weighted(*field, quantity().balance().capacities(),
                                            quantity().ranges().bounds)
                        : transfer(*field, parallel::hull(range_of(mesh().cells(), *field))));
  const std::array<double, 2> mass = quantity().local_mass(quantity().content());
  Archive archive;
  engine().serialise(archive);
  rebuild(std::move(next_mesh), archive.entries());
  for (Index k = 0; k < size_of(moved); ++k)
    *state().fields()[k] = std::move(moved[k]);

  // Two levels' averages of a capacity that they do not resolve may differ.
  Quantity& now = quantity();
  std::array<double, 2> missing{mass[0] - now.local_mass(now.content())[0], mass[1]};
  parallel::sum(missing.data(), 2);
  if (std::abs(missing[0]) > 16 * epsilon * missing[1])
    now.balance().add_mass(missing[0], now.ranges(), now.content());
  now.bounds().admit_anew(time_of_data());
  ++levels_.changes;
  levels_.most_cells = std::max(levels_.most_cells, now.mesh().global_count());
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
  rebuild(refiner_->mesh_for(tree), archive.entries());
}

} // namespace weir
