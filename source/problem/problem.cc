#include "weir/problem/problem.h"

#include "weir/base/parallel.h"
#include "weir/formula/calculus.h"
#include "weir/mesh/cells/cell_list.h"
#include "weir/problem/reaction.h"

namespace weir {

namespace {

bool any_depends_on_time(const std::vector<Formula>& formulas)
{
  return std::any_of(formulas.begin(), formulas.end(),
                     [](const Formula& formula) { return formula.expression.depends(on::time); });
}

void add_data_of(const std::vector<BoundaryCondition>& boundary, std::vector<Formula>& data)
{
  for (const BoundaryCondition& condition : boundary)
    for (const BoundaryClause& clause : condition)
      data.push_back(clause.data);
}

} // namespace

std::vector<Formula> HeadEquation::formulas() const
{
  std::vector<Formula> all = conductivity.entries();
  all.insert(all.end(), buoyancy.begin(), buoyancy.end());
  all.push_back(recharge);
  add_data_of(boundary, all);
  return all;
}

void Problem::divide_by_fluid_capacity()
{
  const auto divide = [&](Formula& formula) {
    formula.expression = formula.expression / fluid_capacity;
  };
  for (std::array<Formula, 3>* entries : {&flux, &diffusivity.diagonal, &diffusivity.crosses})
    std::for_each(entries->begin(), entries->end(), divide);
  divide(source);
  if (!has_nonlinear_storage && !wet_capacity)
    divide(capacity);
  if (storage)
    divide(storage->formula);
  if (wet_capacity)
    divide(*wet_capacity);
  for (Well& well : wells)
    divide(well.load);
  for (BoundaryCondition& condition : boundary)
    for (BoundaryClause& clause : condition)
      if (clause.adds_flux())
        divide(clause.data);
}

void Problem::fold_linear_flux()
{
  // These concern the velocity alone.
  if (project_velocity || flow || dispersivity)
    return;
  for (int d = 0; d < grid.dimension; ++d) {
    Expression& f = flux[d].expression;
    if (f.is(0) || !is_affine_in_state(f) || !substituted(f, variable::u, 0).is(0))
      continue;
    if (velocity[d].expression.is(0))
      velocity[d].origin = flux[d].origin;
    velocity[d].expression = velocity[d].expression + state_derivative(f);
    f = 0;
  }
}

bool Problem::has_plain_side(const int side) const
{
  return is_plain_box && boundary[side].size() == 1 && obstacle.expression.is(0);
}

Cuboid Problem::cuboid(const Range& times, int side) const
{
  side = is_plain_box ? side : obstacle_side;
  Cuboid all = cuboid_around({}, {}, 0, 0);
  all[variable::t] = times;
  for (int d = 0; d < grid.dimension; ++d)
    all[variable::x + d] = {side == 2 * d + 1 ? grid.upper[d] : grid.lower[d],
                            side == 2 * d ? grid.lower[d] : grid.upper[d]};
  return all;
}

double Problem::smallest_width() const
{
  if (is_plain_box)
    return grid.refined(refinement.levels).smallest_width();
  double width = infinity;
  for (Index i = 0; i < size_of(cells->cells); ++i) {
    Element cell = cells->element(i);
    cell.coordinates = Coordinates::cartesian;
    const Point centre = cell.total().x;
    for (int k = 0; k < 2 * cell.dimension; ++k)
      if (const Element::Sample face = cell.face(k).at({}); face.weight > 0)
        width = std::min(width, 2 * std::abs(inner(face.x - centre, face.normal)) / face.weight);
  }
  return parallel::min(width);
}

bool Problem::has_partners() const
{
  const std::vector<Expression> all = terms();
  return std::any_of(all.begin(), all.end(),
                     [](const Expression& term) { return term.depends(on::species); });
}

void Problem::replace_partners(const std::function<Expression(const Expression&, int side)>& change)
{
  for (std::array<Formula, 3>* entries : {&diffusivity.diagonal, &diffusivity.crosses})
    for (Formula& entry : *entries)
      entry.expression = change(entry.expression, -1);
  source.expression = change(source.expression, -1);
  for (Requirement& requirement : requirements)
    requirement.margin.expression = change(requirement.margin.expression, -1);
  for (int side = 0; side < size_of(boundary); ++side)
    for (BoundaryClause& clause : boundary[side])
      clause.data.expression = change(clause.data.expression, side);
}

Problem Problem::without_partners() const
{
  Problem alone = *this;
  alone.replace_partners([](const Expression& formula, int) { return without_species(formula); });
  return alone;
}

bool Problem::moves() const
{
  for (const BoundaryCondition& condition : boundary)
    for (const BoundaryClause& clause : condition)
      if (clause.adds_flux())
        return true;
  return has_velocity() || has_diffusion() ||
         std::any_of(flux.begin(), flux.end(),
                     [](const Formula& f) { return !f.expression.is(0); });
}

bool Problem::has_velocity() const
{
  return flow || std::any_of(velocity.begin(), velocity.end(),
                             [](const Formula& v) { return !v.expression.is(0); });
}

std::vector<Formula> Problem::velocity_data() const
{
  if (!flow)
    return {velocity.begin(), velocity.end()};
  std::vector<Formula> all = flow->conductivity.entries();
  all.insert(all.end(), velocity.begin(), velocity.end());
  if (flow->equation)
    for (const Formula& formula : flow->equation->buoyancy)
      all.push_back({without_species(formula.expression), formula.origin});
  all.push_back(flow->recharge);
  add_data_of(flow->boundary, all);
  for (const Well& well : wells)
    all.push_back(well.rate);
  return all;
}

bool Problem::has_varying_velocity() const
{
  return has_changing_flow() || any_depends_on_time(velocity_data());
}

bool Problem::exchanges_fluid() const
{
  return has_changing_flow() || (flow && !flow->recharge.expression.is(0)) ||
         std::any_of(wells.begin(), wells.end(),
                     [](const Well& well) { return !well.rate.expression.is(0); });
}

bool Problem::has_linear_transport() const
{
  return !has_nonlinear_storage && !has_nonlinear_flux() && !diffusivity.depends(on::state);
}

bool Problem::has_diffusion() const
{
  return !std::all_of(materials.begin(), materials.end(),
                      [](const Formula& c) { return c.expression.is(0); });
}

bool Problem::has_nonlinear_flux() const
{
  return !std::all_of(flux.begin(), flux.end(),
                      [](const Formula& f) { return is_affine_in_state(f.expression); });
}

bool Problem::has_fixed_supply() const
{
  for (const BoundaryCondition& condition : boundary)
    for (const BoundaryClause& clause : condition)
      if (!clause.fixes_total_flux() || clause.data.expression.depends(on::state))
        return false;
  return !source.expression.depends(on::state) && !exchanges_fluid();
}

bool Problem::is_sealed() const
{
  for (const BoundaryCondition& condition : boundary)
    for (const BoundaryClause& clause : condition)
      if (!clause.fixes_total_flux() || !clause.data.expression.is(0))
        return false;
  return source.expression.is(0) && wells.empty() && !exchanges_fluid();
}

bool Problem::has_shocks() const
{
  return has_nonlinear_flux() && !has_diffusion();
}

bool Problem::is_linear() const
{
  const std::vector<Expression> all = terms();
  return std::all_of(all.begin(), all.end(), is_affine_in_state) &&
         !(wave_speed && wave_speed->expression.depends(on::state)) && has_linear_transport();
}

std::vector<Expression> Problem::terms() const
{
  const Expression u = Expression::of_variable(variable::u);
  std::vector<Expression> all{source.expression};
  for (const Well& well : wells)
    all.push_back(well.rate.expression * u);
  for (int d = 0; d < 3; ++d)
    all.insert(all.end(), {velocity[d].expression * u, flux[d].expression,
                           diffusivity[d].expression * u, diffusivity.crosses[d].expression * u});
  if (wave_speed)
    all.push_back(wave_speed->expression * u);
  for (const BoundaryCondition& condition : boundary)
    for (const BoundaryClause& clause : condition)
      all.push_back(clause.data.expression);
  return all;
}

std::vector<Formula> Problem::inner_data() const
{
  std::vector<Formula> all = velocity_data();
  all.insert(all.begin(), {source, wave_speed.value_or(Formula{})});
  all.insert(all.end(), flux.begin(), flux.end());
  all.insert(all.end(), materials.begin(), materials.end());
  all.insert(all.end(), rates.begin(), rates.end());
  if (flow)
    all.push_back(flow->recharge_value);
  for (const Well& well : wells)
    all.insert(all.end(), {flow ? Formula{} : well.rate, well.value, well.load});
  return all;
}

std::vector<Formula> Problem::data() const
{
  std::vector<Formula> all = inner_data();
  add_data_of(boundary, all);
  return all;
}

bool Problem::depends_on_time() const
{
  return has_changing_flow() || any_depends_on_time(data());
}

bool Problem::has_varying_coefficients() const
{
  const std::vector<Expression> all = terms();
  return has_varying_velocity() || wet_capacity ||
         std::any_of(all.begin(), all.end(),
                     [](const auto& term) { return state_derivative(term).depends(on::time); });
}

} // namespace weir
