#include "weir/refinement/marking.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

#include <cmath>

namespace weir {

namespace {

/// In tolerances: the detail above which a cell's children would have some, and that below which
/// the cell itself is not needed. The gap between what these imply keeps a block from flipping.
constexpr double refine_above = detail_per_level / 2;
constexpr double coarsen_below = 0.25;

/// The cells that are kept around the marked ones. A coarser stencil then just misses those.
constexpr Index mark_margin = 3;

/// By dimension: the cells by which the fastest front may advance until the mesh must change. A new
/// mesh costs as much as 10 to 20 steps, which this balances against the cells ahead of the front.
constexpr std::array<double, 3> lead{64, 16, 12};

/// In leads: how far cells are refined ahead for long steps. Those smear a front that goes further,
/// and are long because little moves.
constexpr double furthest_sweep = 4;

int wanted_level(const int level, const int finest, double detail)
{
  int wanted = level;
  for (; detail > refine_above && wanted < finest; detail /= detail_per_level)
    ++wanted;
  for (; detail < coarsen_below && wanted > 0; detail *= detail_per_level)
    --wanted;
  return wanted;
}

/// The cells of one leaf that want its highest level, counted on that level.
struct Mark
{
  int level = 0;
  Box cells;
  std::array<Range, 3> rates{}; ///< In cells per time.
};

void mark_leaf(const BoxMesh& mesh, const Index number, const Vector& details, const Drift& drift,
               std::vector<Mark>& marks)
{
  const Tree::Leaf& leaf = mesh.tree().leaves()[number];
  const Layout& layout = mesh.patches().of_leaf(number)->layout;
  const int finest = mesh.tree().levels();
  // Its cells that want less than its highest level get that by the tree's balance.
  double largest = 0;
  leaf.cells.for_each_row([&](const Position& start) {
    largest = larger(largest, range_of(leaf.cells.extent(0), &details[layout.index(start)]).upper);
  });
  const int highest = wanted_level(leaf.level, finest, largest);
  if (highest == 0)
    return;
  const double least = highest > leaf.level
                           ? refine_above * std::pow(detail_per_level, highest - leaf.level - 1)
                           : coarsen_below * std::pow(detail_per_level, highest - leaf.level);

  Mark found{highest, {}};
  leaf.cells.for_each([&](const Position& p) {
    if (details[layout.index(p)] >= least)
      found.cells.include(Box::of(p));
  });
  Block speeds;
  for (int d = 0; d < mesh.dimension() && drift; ++d) {
    // The first and the last row stand for all.
    const Box& cells = found.cells;
    for (const Position& start : {cells.lower, cells.position(cells.count() - cells.extent(0))}) {
      drift(d, {layout.index(start), cells.extent(0), layout.stride}, speeds.data());
      for (Index i = 0; i < cells.extent(0); ++i)
        found.rates[d].include(std::isfinite(speeds[i]) ? speeds[i] / mesh.grid(highest).width(d)
                                                        : 0);
    }
  }
  found.cells = found.cells.refined(mesh.dimension(), highest - leaf.level);
  marks.push_back(found);
}

/// Refines along the way that the cells go in a straight line.
void sweep(const Mark& found, double duration, Tree& tree)
{
  double distance = 0;
  for (int d = 0; d < tree.dimension(); ++d)
    duration = std::min(duration, static_cast<double>(tree.grid(found.level).cells[d]) /
                                      found.rates[d].magnitude());
  for (int d = 0; d < tree.dimension() && duration < infinity; ++d)
    distance = std::max(distance, duration * found.rates[d].magnitude());
  const auto stops = static_cast<Index>(std::ceil(distance / (2 * mark_margin)));
  for (Index stop = 0; stop <= stops; ++stop) {
    Box cells = found.cells.widened(tree.dimension(), mark_margin);
    for (int d = 0; d < tree.dimension() && stop > 0; ++d) {
      const double time = duration * static_cast<double>(stop) / static_cast<double>(stops);
      cells.lower[d] += std::lround(time * found.rates[d].lower);
      cells.upper[d] += std::lround(time * found.rates[d].upper);
    }
    tree.refine(found.level, cells);
  }
}

} // namespace

double strain(const BoxMesh& mesh, const Watched& field)
{
  double largest = 0;
  Block details;
  for (const Run& run : mesh.cells()) {
    if (mesh.level(run.first) == mesh.tree().levels())
      break;
    find_details(mesh, run, *field.values, details.data());
    largest = larger(largest, range_of(run.count, details.data()).upper);
  }
  return largest / (refine_above * field.tolerance);
}

void mark(const BoxMesh& mesh, const Watched& field, const Drift& drift, const double duration,
          Tree& tree)
{
  Vector details = mesh.zeros();
  for (const Run& run : mesh.cells()) {
    double* own = &details[run.first];
    find_details(mesh, run, *field.values, own);
    assign_scaled(run.count, 1 / field.tolerance, own, own);
  }
  std::vector<Mark> marks;
  for (Index leaf = 0; leaf < size_of(mesh.tree().leaves()); ++leaf)
    if (mesh.patches().of_leaf(leaf) != nullptr)
      mark_leaf(mesh, leaf, details, drift, marks);

  double fastest = 0;
  for (const Mark& found : marks)
    for (const Range& rates : found.rates)
      fastest = std::max(fastest, rates.magnitude());
  const double lead_time = lead[mesh.dimension() - 1] / parallel::max(fastest);
  const double horizon = std::clamp(duration, lead_time, furthest_sweep * lead_time);
  for (const Mark& found : marks)
    sweep(found, horizon, tree);
}

} // namespace weir
