#include "weir/refinement/features.h"

#include "weir/base/parallel.h"
#include "weir/formula/calculus.h"
#include "weir/formula/search.h"

#include <fmt/format.h>

namespace weir {

namespace {

/// A kink counts where the formula changes by this share of its range within the cell. The solution
/// tells whether milder ones matter, of which a table has one at every point.
constexpr double sharp_kink = 0.1;

/// Fine cells reach this far beyond the data's features and the wells.
constexpr Index feature_margin = 3;

/// From this far inside the first cells to as far inside the last ones.
Cuboid cuboid_over(const Grid& grid, const Box& cells, const double inset, const double t)
{
  Cuboid cuboid = cuboid_around({}, {}, 0, t);
  for (int d = 0; d < grid.dimension; ++d)
    cuboid[variable::x + d] = {grid.coordinate(d, static_cast<double>(cells.lower[d]) + inset),
                               grid.coordinate(d, static_cast<double>(cells.upper[d]) - inset)};
  return cuboid;
}

/// Whether `test` passes for a single cell, and for the ever smaller boxes that lead to it.
template <typename Test>
bool any_cell(const Box& cells, const Test& test)
{
  if (cells.empty() || !test(cells))
    return false;
  if (cells.count() == 1)
    return true;
  int d = 0;
  for (const int e : {1, 2})
    d = cells.extent(e) > cells.extent(d) ? e : d;
  Box below = cells;
  Box above = cells;
  below.upper[d] = above.lower[d] = cells.lower[d] + cells.extent(d) / 2;
  return any_cell(below, test) || any_cell(above, test);
}

} // namespace

Features::Features(const Problem& problem, const Range& times) : problem_(&problem), times_(times)
{
  std::vector<Formula> inside = problem.materials;
  inside.insert(inside.end(), {problem.capacity, problem.source});
  inside.insert(inside.end(), problem.velocity.begin(), problem.velocity.end());
  inside.insert(inside.end(), problem.flux.begin(), problem.flux.end());
  inside.insert(inside.end(), problem.rates.begin(), problem.rates.end());
  if (problem.storage)
    inside.push_back(problem.storage->formula);
  const FlowData flow = problem.flow.value_or(FlowData{});
  for (const Formula& entry : flow.conductivity.entries())
    inside.push_back(entry);
  inside.insert(inside.end(), {flow.recharge, flow.recharge_value});
  for (const Formula& formula : inside)
    add_data(formula.expression, -1, times);

  for (const std::vector<BoundaryCondition>* boundary : {&problem.boundary, &flow.boundary})
    for (int side = 0; side < std::min<Index>(size_of(*boundary), obstacle_side); ++side) {
      known_.clear();
      for (const BoundaryClause& clause : (*boundary)[side])
        for (const Expression& formula : {clause.data.expression, clause.where})
          add_data(formula, side, times);
    }

  for (int d = 0; d < size_of(problem.flux); ++d)
    add_layered_flux(problem.flux[d].expression, d, times);

  if (const Expression& obstacle = problem.obstacle.expression; !obstacle.is_constant())
    lasting_.push_back(feature_of(Kind::obstacle, obstacle, -1, times));
  const Expression& least = problem.refinement.least_level.expression;
  (least.depends(on::time) ? moving_ : lasting_)
      .push_back(feature_of(Kind::least_level, least, -1, times));
}

Features::Feature Features::feature_of(const Kind kind, const Expression& expression,
                                       const int side, const Range& times) const
{
  const double range =
      kind == Kind::data ? attained_range(expression, problem_->cuboid(times, side)).width() : 0;
  return {kind, side, Encloser(expression), Program(expression), range < infinity ? range : 0};
}

void Features::add_data(const Expression& formula, const int side, const Range& times)
{
  const auto add_part = [&](const Expression& part) {
    if ((part->traced & on::position) == 0 || std::count(known_.begin(), known_.end(), part) > 0)
      return;
    known_.push_back(part);
    (part.depends(on::time) ? moving_ : lasting_)
        .push_back(feature_of(Kind::data, part, side, times));
  };
  for (const Expression& part : largest_parts(formula, on::position, ~on::state))
    for (const Term& term : separated(part, on::position).value_or(std::vector<Term>{{part, 1}}))
      add_part(term.inside);
}

/// A flux that varies only across its direction keeps every constant state, and so the bounds. On
/// the mesh it does if opposite faces have the same mean. Only a product of a part in position and
/// one in u is averaged exactly, so any other must not vary where two levels meet.
void Features::add_layered_flux(const Expression& flux, const int direction, const Range& times)
{
  if (flux.depends(on::coordinate(direction)) || separated(flux, on::position))
    return;
  for (const Expression& part : largest_parts(flux, on::position, ~on::state))
    lasting_.push_back(feature_of(Kind::variation, part, -1, times));
}

bool Features::hides_detail(const Feature& feature, const Grid& grid, Box cells,
                            const double t) const
{
  const Box all{{}, grid.cells};
  cells = cells.intersection(feature.side < 0 ? all : all.layer(feature.side));
  const int normal = feature.side / 2;
  const Dependence along = on::position & ~(feature.side < 0 ? 0 : on::coordinate(normal));
  return any_cell(cells, [&](const Box& part) {
    // A little beyond the cells, so that a jump on a face counts.
    Cuboid cuboid = cuboid_over(grid, part, -1e-6, t);
    const Cuboid whole = cuboid_over(grid, all, 1e-6, t);
    for (int v = variable::x; v < variable::t; ++v)
      cuboid[v] = {whole[v].clamp(cuboid[v].lower), whole[v].clamp(cuboid[v].upper)};
    if (feature.side >= 0)
      cuboid[variable::x + normal] = problem_->cuboid({t, t}, feature.side)[variable::x + normal];
    const Enclosure enclosure = feature.encloser(cuboid);
    const double share = std::min(enclosure.values.width() / feature.range, 1.0);
    return share > problem_->refinement.tolerance &&
           (((enclosure.jumps | enclosure.steep | enclosure.waves) & along) != 0 ||
            ((enclosure.kinks & along) != 0 && share > sharp_kink));
  });
}

bool Features::asks_for_more(const Feature& feature, const Tree& tree, const int level,
                             const Box& cells, const double t) const
{
  const int dimension = tree.dimension();
  if (feature.kind == Kind::data)
    return hides_detail(feature, tree.grid(level), cells.widened(dimension, feature_margin), t);

  if (feature.kind == Kind::variation) {
    Cuboid cuboid = cuboid_over(tree.grid(level), cells, 1e-6, t);
    cuboid[variable::t] = times_;
    return feature.encloser(cuboid).values.width() > 0;
  }

  // The other two are judged at the centres of the finest cells.
  const Grid& finest = tree.grid(tree.levels());
  const auto any_value = [&](const Box& box, const auto& passes) {
    return any_cell(box, [&](const Box& part) {
      const Point x = finest.centre(part.lower);
      const double value = feature.program({0, x, t});
      if (std::isnan(value) && t > times_.upper) // a look beyond the end
        return false;
      if (std::isnan(value))
        throw input_error(
            (feature.kind == Kind::obstacle ? problem_->obstacle : problem_->refinement.least_level)
                .origin,
            fmt::format("the formula gives NaN at {}.", describe(x, dimension)));
      return passes(part.count() == 1 ? Range{value, value}
                                      : feature.encloser(cuboid_over(finest, part, 0.5, t)).values);
    });
  };
  const int finer = tree.levels() - level;
  if (feature.kind == Kind::least_level)
    return any_value(cells.refined(dimension, finer), [&](const Range& values) {
      return values.empty() || values.upper > level + 1e-9;
    });

  // No halo of a coarser level may reach the obstacle's surface.
  bool is_blocked = false;
  bool is_free = false;
  tree.for_each_part(level, cells.widened(dimension, widest_halo), [&](const Tree::Part& part) {
    const Box box = part.cells.shifted(part.shift).refined(dimension, finer);
    is_blocked = is_blocked || any_value(box, [](const Range& values) {
                   return !(values == Range{0, 0});
                 });
    is_free = is_free || any_value(box, [](const Range& values) { return values.contains(0); });
  });
  return is_blocked && is_free;
}

void Features::add(const Feature& feature, const double t, Tree& tree) const
{
  const std::function<void(int, const Position&)> visit = [&](const int level,
                                                              const Position& block) {
    if (level == tree.levels() || tree.is_full() ||
        !asks_for_more(feature, tree, level, tree.cells_of(level, block), t))
      return;
    tree.split(level, block);
    Box::of(block).refined(tree.dimension(), 1).for_each([&](const Position& child) {
      visit(level + 1, child);
    });
  };
  const Box roots{{}, tree.roots()};
  parallel::together([&] {
    for (Index root = parallel::rank(); root < roots.count(); root += parallel::ranks())
      visit(0, roots.position(root));
  });
}

void Features::add_lasting(Tree& tree) const
{
  for (const Feature& feature : lasting_)
    add(feature, times_.lower, tree);
  // A single cell between two sides shows no detail.
  const Grid& coarsest = tree.grid(0);
  for (int d = 0; d < tree.dimension(); ++d)
    if (coarsest.cells[d] == 1 && !coarsest.periodic[d])
      tree.refine(1, {{}, tree.grid(1).cells});

  const Grid& finest = tree.grid(tree.levels());
  for (const Well& well : problem_->wells) {
    const Position from = finest.cell_at(well.ends[0]);
    const Position to = finest.cell_at(well.ends[1]);
    const Index steps =
        1 + std::abs(to[0] - from[0]) + std::abs(to[1] - from[1]) + std::abs(to[2] - from[2]);
    for (Index k = 0; k <= steps; ++k) {
      const Position p =
          finest.cell_at(well.ends[0] + static_cast<double>(k) / static_cast<double>(steps) *
                                            (well.ends[1] - well.ends[0]));
      tree.refine(tree.levels(), Box::of(p).widened(tree.dimension(), feature_margin));
    }
  }
}

void Features::add_at(const double t, Tree& tree) const
{
  for (const Feature& feature : moving_)
    add(feature, t, tree);
}

void Features::add_initial(const double t, Tree& tree) const
{
  add(feature_of(Kind::data, problem_->initial_value.expression, -1, {t, t}), t, tree);
}

bool Features::outrun(const BoxMesh& mesh, const double t, const bool by_data) const
{
  for (const Feature& feature : moving_)
    for (const Patch& patch : mesh.patches().all())
      for (const Box& cells : patch.owned)
        if ((feature.kind == Kind::data) == by_data && patch.level < mesh.tree().levels() &&
            asks_for_more(feature, mesh.tree(), patch.level, cells, t))
          return true;
  return false;
}

} // namespace weir
