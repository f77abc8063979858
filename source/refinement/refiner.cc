#include "weir/refinement/refiner.h"

#include "weir/base/parallel.h"
#include "weir/base/polynomial.h"
#include "weir/base/simd.h"
#include "weir/problem/averages.h"

#include <fmt/format.h>

namespace weir {

namespace {

/// A step that ends with more than this many times the detail that cells may have is repeated.
constexpr double most_strain = 4;

/// Of a field's size: the round-off that a sixth difference gathers in a long run.
constexpr double detail_noise = 1e-12;

/// By two Gauss points along each direction. What those miss is left to `Features`.
Vector rough_averages(const BoxMesh& mesh, const Expression& formula, const double t)
{
  const Regions cells = mesh.cell_regions();
  const int points = 1 << mesh.dimension();
  Vector sum = mesh.zeros();
  for (int q = 0; q < points; ++q) {
    const auto node = [&](const Index cell) {
      Point x = cells.centre(cell);
      for (int d = 0; d < mesh.dimension(); ++d)
        x[d] += gauss_rule(2).points[q >> d & 1] * cells.width_of(cell)[d];
      return x;
    };
    add_scaled(mesh.size(), 1.0 / points, average_over(cells.points(node), formula, t).data(),
               sum.data());
  }
  std::replace_if(
      sum.begin(), sum.end(), [](const double value) { return !std::isfinite(value); }, 0);
  return sum;
}

} // namespace

Refiner::Refiner(std::vector<Problem> problems, const Range& times, const int halo,
                 Obstacle is_obstacle, const Index most_cells)
    : problems_(std::move(problems)), problem_(problems_.data()), halo_(halo),
      is_obstacle_(std::move(is_obstacle)), most_cells_(most_cells),
      lasting_(problem_->grid, problem_->refinement.levels, most_cells), forest_(lasting_)
{
  for (const Problem& problem : problems_)
    features_.emplace_back(problem, times).add_lasting(lasting_);
  lasting_.finish();
}

void Refiner::check_size(const Tree& tree, const ExitStatus status) const
{
  if (tree.is_full() || tree.cell_count() > most_cells_)
    throw Failure(status,
                  fmt::format("{}the mesh needs more than the {} cells that fit in memory. Use a "
                              "larger Mesh/Refinement tolerance, more nodes or fewer levels.",
                              problem_->refinement.origin.prefix(), most_cells_));
}

std::unique_ptr<const BoxMesh> Refiner::mesh_for(const Tree& tree)
{
  check_size(tree, ExitStatus::run_failed);
  return std::make_unique<BoxMesh>(tree, forest_.follow(tree), halo_, is_obstacle_);
}

std::unique_ptr<const BoxMesh> Refiner::first_mesh(const double t)
{
  Tree tree = lasting_;
  for (const Features& features : features_) {
    features.add_at(t, tree);
    features.add_initial(t, tree);
  }
  tree.finish();
  for (;;) {
    check_size(tree, ExitStatus::bad_input);
    std::unique_ptr<const BoxMesh> mesh = mesh_for(tree);
    bool is_resolved = true;
    for (const Problem& problem : problems_) {
      Vector u = rough_averages(*mesh, problem.initial_value.expression, t);
      if (const Watched field = watch(*mesh, u, 0); parallel::max(strain(*mesh, field)) > 1) {
        mark(*mesh, field, {}, 0, tree);
        is_resolved = false;
      }
    }
    if (is_resolved)
      return mesh;
    tree.finish();
  }
}

Watched Refiner::watch(const BoxMesh& mesh, Vector& field, const double least_range) const
{
  mesh.update_halo(field);
  const Range range = parallel::hull(range_of(mesh.cells(), field));
  return {&field, problem_->refinement.tolerance * std::max(range.width(), least_range) +
                      detail_noise * range.magnitude() + 1e-300};
}

Refiner::Verdict Refiner::judge(const BoxMesh& mesh, const std::vector<Watched>& fields,
                                const Step& step) const
{
  double largest = 0;
  for (const Watched& field : fields)
    largest = std::max(largest, strain(mesh, field));
  parallel::together([&] {
    for (const Features& features : features_)
      if (features.outrun(mesh, step.time(0.5), true) || features.outrun(mesh, step.time(1), true))
        largest = infinity;
      else if (features.outrun(mesh, step.start + step.size, false))
        largest = std::max(largest, most_strain);
  });
  largest = parallel::max(largest);
  return largest > most_strain ? Verdict::outrun
         : largest > 1         ? Verdict::strained
                               : Verdict::resolved;
}

Tree Refiner::wanted(const BoxMesh& mesh, const std::vector<Watched>& fields,
                     const Step& step) const
{
  Tree tree = lasting_;
  for (const Watched& field : fields)
    mark(mesh, field, field.drift, 2 * step.size, tree);
  for (const Features& features : features_) {
    for (const double fraction : {0.0, 0.5, 1.0})
      features.add_at(step.time(fraction), tree);
    for (const double steps : {1, 2, 4, 6, 8, 12, 16})
      features.add_at(step.start + steps * step.size, tree);
  }
  tree.finish();
  return tree;
}

} // namespace weir
