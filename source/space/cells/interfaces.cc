#include "weir/space/cells/interfaces.h"

#include "weir/space/materials.h"

namespace weir {

namespace {

Expression layout_of_materials(const Problem& problem)
{
  Expression sum = 0;
  for (const Formula& entry : problem.materials)
    sum = sum + entry.expression;
  return problem.dispersivity && problem.flow ? sum * problem.flow->conductivity(0, 0) : sum;
}

} // namespace

Interfaces::Interfaces(const CellMesh& mesh, const Problem& problem, const Preview& preview)
    : mesh_(&mesh),
      trace_(problem.diffusivity(0, 0) + problem.diffusivity(1, 1) + problem.diffusivity(2, 2)),
      sum_(trace_), layout_(layout_of_materials(problem)), material_(layout_), state_(preview.u),
      t_(preview.times.lower)
{
}

bool Interfaces::separates(Point a, Point b) const
{
  if (!trace_.depends(on::position) && !layout_.depends(on::position))
    return false;
  if (const auto [least, most] = std::minmax({diffusivity(a), diffusivity(b)});
      most > largest_ratio * least)
    return true;
  if (!layout_.may_jump(on::position))
    return false;
  double at_a = material_({state_, a, t_});
  double at_b = material_({state_, b, t_});
  // A jump is what is left of the difference on ever shorter halves.
  const auto differ = [&] { return std::abs(at_a - at_b) > 1e-5 * std::abs(at_a); };
  for (int halving = 0; halving < 24 && differ(); ++halving) {
    const Point middle = 0.5 * (a + b);
    const double value = material_({state_, middle, t_});
    if (std::abs(value - at_a) > std::abs(value - at_b)) {
      b = middle;
      at_b = value;
    } else {
      a = middle;
      at_a = value;
    }
  }
  return differ();
}

bool Interfaces::is_cut(const Index face) const
{
  const CellMesh::Face& cells = mesh_->face(face);
  return cells.side < 0 && separates(mesh_->centre(cells.lower), mesh_->centre(cells.upper));
}

Point Interfaces::inside(const Index face, const int side, const bool is_cut, Point x) const
{
  const CellMesh::Face& cells = mesh_->face(face);
  if (!is_cut && (cells.side < 0 || !layout_.may_jump(on::position)))
    return x;
  const bool is_upper = side == 1 && cells.side < 0;
  const Point centre = mesh_->centre(is_upper ? cells.upper : cells.lower);
  x = is_upper ? x - mesh_->shift(face) : x;
  x = x + 1e-6 * (centre - x);
  return separates(centre, x) ? centre : x;
}

} // namespace weir
