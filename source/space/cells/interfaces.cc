#include "weir/space/cells/interfaces.h"

namespace weir {

Interfaces::Interfaces(const CellMesh& mesh, const Problem& problem, const States& states,
                       const double t)
    : mesh_(&mesh),
      expression_(problem.diffusivity[0].expression + problem.diffusivity[1].expression +
                  problem.diffusivity[2].expression),
      sum_(expression_), state_(states.seen.lower + 0.618 * states.scale()), t_(t)
{
}

bool Interfaces::separates(Point a, Point b) const
{
  if (!expression_.depends(on::position))
    return false;
  double at_a = diffusivity(a);
  double at_b = diffusivity(b);
  if (std::max(at_a, at_b) > 4 * std::min(at_a, at_b))
    return true;
  // A jump is what is left of the difference on ever shorter halves.
  const auto differ = [&] { return std::abs(at_a - at_b) > 1e-5 * std::abs(at_a); };
  for (int halving = 0; halving < 24 && differ() && expression_.may_jump(on::position); ++halving) {
    const Point middle = 0.5 * (a + b);
    const double value = diffusivity(middle);
    if (std::abs(value - at_a) > std::abs(value - at_b)) {
      b = middle;
      at_b = value;
    } else {
      a = middle;
      at_a = value;
    }
  }
  return expression_.may_jump(on::position) && differ();
}

bool Interfaces::is_cut(const Index face) const
{
  const CellMesh::Face& cells = mesh_->face(face);
  return cells.side < 0 && separates(mesh_->centre(cells.lower), mesh_->centre(cells.upper));
}

Point Interfaces::inside(const Index face, const int side, const bool is_cut, Point x) const
{
  const CellMesh::Face& cells = mesh_->face(face);
  if (!is_cut && (cells.side < 0 || !expression_.may_jump(on::position)))
    return x;
  const bool is_upper = side == 1 && cells.side < 0;
  const Point centre = mesh_->centre(is_upper ? cells.upper : cells.lower);
  x = is_upper ? x - mesh_->shift(face) : x;
  x = x + 1e-6 * (centre - x);
  return separates(centre, x) ? centre : x;
}

} // namespace weir
