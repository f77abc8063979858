#include "weir/app/simulation.h"
#include "weir/base/heap.h"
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

Drift Simulation::drift_of(Quantity& one, const double t) const
{
  if (input_.time.is_steady)
    return {};
  return [&one, t, &velocity = one.coefficients().velocity.at(t),
          &u = one.values()](const int d, const Run& run, double* speeds) {
    one.coefficients().laws[d].convection_slope(
        {one.at(t), run, &velocity[one.mesh().first_face(d) + run.first]}, &u[run.first], speeds);
    for (Index i = 0; i < run.count; ++i)
      speeds[i] *=
          one.mesh().is_active(run.first + i) ? one.balance().inverse_capacity(run.first + i) : 0;
  };
}

/// The contents come first.
std::vector<Watched> Simulation::watched_fields(const double t)
{
  std::vector<Watched> fields;
  const auto watch = [&](Quantity& one, Vector& field) {
    const Ranges ranges = one.ranges();
    // A product that is barely there has no details yet.
    const double noticeable = one.problem().is_reactive() ? ranges.present_scale(ranges.seen) : 0;
    fields
        .emplace_back(
            refiner_->watch(box(), field,
                            std::max(least_range * ranges.scale(),
                                     ranges.seen.magnitude() < noticeable ? noticeable : 0)))
        .drift = drift_of(one, t);
  };
  for (Quantity* one : quantities())
    watch(*one, one->content());
  for (Quantity* one : quantities())
    if (one->problem().has_nonlinear_storage)
      watch(*one, one->values());
  if (input_.problem().has_darcy_flow() && input_.problem().flow->has_head) {
    head_ = flow().head(t);
    fields.push_back(refiner_->watch(box(), head_, 0));
  }
  return fields;
}

/// Repeats a step until no front has outrun its fine cells in it. `next` gets the tree for the
/// steps after it, if that is another.
StepReport Simulation::take_resolved_step(std::optional<Tree>& next)
{
  for (Index repeats = 0;; ++repeats) {
    Archive before;
    engine().serialise(before);
    before_step_.resize(quantities().size());
    for (Index k = 0; k < size_of(before_step_); ++k)
      quantities()[k]->save(before_step_[k]);
    StepReport report = take_step();
    report.rejections += repeats;

    std::vector<Watched> fields = watched_fields(report.step.time(1));
    const Refiner::Verdict verdict = refiner_->judge(box(), fields, report.step);
    mesh_age_ += report.is_implicit ? implicit_age : 1;
    if (verdict == Refiner::Verdict::resolved && mesh_age_ < survey_interval)
      return report;
    mesh_age_ = 0;

    for (Index k = 0; k < size_of(before_step_) && verdict == Refiner::Verdict::outrun; ++k) {
      Watched earlier = refiner_->watch(box(), before_step_[k].content,
                                        least_range * quantities()[k]->ranges().scale());
      earlier.drift = fields[k].drift;
      fields.push_back(earlier);
    }
    Tree tree = refiner_->wanted(box(), fields, report.step);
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
    for (Index k = 0; k < size_of(before_step_); ++k)
      quantities()[k]->restore(before_step_[k]);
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

  Tree tree = refiner_->wanted(box(), fields, instant);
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
  const bool is_largest = next_mesh->global_count() > levels_.most_cells;
  // The data may fail on the new mesh, so the present engine stays until then. After that its
  // memory is needed.
  State later(input_, first_instant(), std::move(next_mesh), state().first);
  engine_.reset();
  // A larger mesh's arrays do not fit into the gaps that the earlier ones left.
  if (is_largest)
    release_free_memory();
  engine_ = std::make_unique<Engine>(input_, schedule_, std::move(later));
  Archive archive(std::move(entries));
  engine().serialise(archive);
}

void Simulation::move_to(const Tree& tree)
{
  std::unique_ptr<const BoxMesh> next_mesh = refiner_->mesh_for(tree);
  const Transfer transfer(box(), *next_mesh);
  std::vector<Vector> moved;
  const Fields fields = state().fields();
  for (auto field = fields.begin(); field != fields.end() - size_of(quantities()); ++field)
    moved.push_back(transfer(**field, parallel::hull(range_of(mesh().cells(), **field))));
  std::vector<std::array<double, 2>> masses;
  for (Quantity* one : quantities()) {
    moved.push_back(
        transfer.weighted(one->content(), one->balance().capacities(), one->ranges().bounds));
    masses.push_back(one->local_mass(one->content()));
  }
  Archive archive;
  engine().serialise(archive);
  rebuild(std::move(next_mesh), archive.entries());
  for (Index k = 0; k < size_of(moved); ++k)
    *state().fields()[k] = std::move(moved[k]);

  // Two levels' averages of a capacity that they do not resolve may differ.
  state().adopt_fields();
  state().mixture->show_contents(time_of_data());
  is_shown_ = false;
  for (Index k = 0; k < size_of(masses); ++k) {
    Quantity& now = *quantities()[k];
    std::array<double, 2> missing{masses[k][0] - now.local_mass(now.content())[0], masses[k][1]};
    parallel::sum(missing.data(), 2);
    if (std::abs(missing[0]) > 16 * epsilon * missing[1])
      now.balance().add_mass(missing[0], now.ranges(), now.content());
    now.bounds().admit_anew(time_of_data());
  }
  ++levels_.changes;
  levels_.most_cells = std::max(levels_.most_cells, mesh().global_count());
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

  Tree tree(input_.problem().grid, input_.problem().refinement.levels);
  if (!tree.decode(splits))
    throw input_error({}, "the checkpoint's levels do not fit the mesh.");
  rebuild(refiner_->mesh_for(tree), archive.entries());
}

} // namespace weir
