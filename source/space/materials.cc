#include "weir/space/materials.h"

#include "weir/base/polynomial.h"
#include "weir/formula/calculus.h"
#include "weir/formula/stretches.h"

namespace weir {
namespace {

/// Whether it crosses a periodic side.
bool wraps(const Path& path)
{
  return !path[0].empty() && !path[1].empty() && path[1].upper <= path[0].lower;
}

Expression layout_of(const Expression& diffusivity)
{
  // Unequal weights, so that the shares of two materials do not add up to a constant.
  Expression sum = 0;
  for (const Expression& part : largest_parts(diffusivity, on::position, ~on::state))
    sum = std::sqrt(2.0) * sum + part;
  return sum;
}

/// Without its ends, where a formula may have any value.
Range inside_of(const Range& range)
{
  const double inset = 1e-13 * range.width() + 8 * epsilon * range.magnitude();
  return {range.lower + inset, range.upper - inset};
}

} // namespace

Path path_across(const BoxMesh& mesh, const Index face, const int direction)
{
  const double half = mesh.grid(mesh.level(face)).width(direction) / 2;
  Path path;
  if (const Index below = face - mesh.stride(face)[direction]; mesh.is_active(below))
    path[0] = {mesh.centre(below)[direction], mesh.centre(below)[direction] + half};
  if (mesh.is_active(face))
    path[1] = {mesh.centre(face)[direction] - half, mesh.centre(face)[direction]};
  return path;
}

Materials::Materials(const Expression& diffusivity, const int direction, const Preview& preview)
    : direction_(direction), times_(preview.times), state_(preview.u),
      layout_(layout_of(diffusivity)),
      has_hidden_jumps_(has_opaque_field(diffusivity, on::coordinate(direction), true)),
      diffusivity_(diffusivity), encloser_(layout_)
{
}

Cuboid Materials::line(const Point& x, const Range& along) const
{
  Cuboid cuboid = cuboid_around(x, {}, 0, 0);
  cuboid[variable::x + direction_] = inside_of(along);
  cuboid[variable::t] = times_;
  return cuboid;
}

void Materials::add_nodes(Point x, const Range& along, std::vector<Node>& nodes) const
{
  if (along.empty())
    return;
  const Cuboid cuboid = line(x, along);
  const Index first = size_of(nodes);
  const double sliver = 1e-13 * along.width() + 64 * epsilon * along.magnitude();
  double covered = 0;
  StretchSearch{encloser_, variable::x + direction_, sliver / 8}(cuboid, [&](const Stretch& part) {
    // Round-off must not leave a film of one material in the other.
    if (part.range.width() <= 8 * sliver && part.range.width() < 1e-3 * along.width())
      return true;
    const GaussRule& rule = gauss_rule(part.is_constant ? 1 : 4);
    for (Index q = 0; q < size_of(rule.points); ++q) {
      x[direction_] = part.range.at(0.5 + rule.points[q]);
      nodes.push_back({x, rule.weights[q] * part.range.width()});
    }
    covered += part.range.width();
    return true;
  });
  for (Index k = first; k < size_of(nodes); ++k)
    nodes[k].length *= along.width() / covered;
}

/// The enclosure is that of the path, or empty if that is known to be smooth.
bool Materials::is_cut(Point x, const Path& path, const Enclosure& enclosure) const
{
  const Dependence along = on::coordinate(direction_);
  const auto at = [&](const double coordinate) {
    x[direction_] = coordinate;
    return sample(x);
  };
  Range values;
  values.include(at(inside_of(path[path[0].empty() ? 1 : 0]).lower));
  values.include(at(inside_of(path[path[1].empty() ? 0 : 1]).upper));
  if ((enclosure.jumps & along) != 0 ||
      values.upper > (has_hidden_jumps_ ? 1 + 1e-9 : largest_ratio) * values.lower)
    return true;

  if (wraps(path) && std::abs(at(path[0].upper) - at(path[1].lower)) > 1e-9 * values.upper)
    return true;
  if ((enclosure.steep & along) == 0)
    return false;
  std::vector<Node> nodes;
  for (const Range& half : path)
    add_nodes(x, half, nodes);
  const Range at_ends = values;
  for (const Node& node : nodes)
    values.include(sample(node.x));
  return values.upper > 1.01 * at_ends.upper || at_ends.lower > 1.01 * values.lower;
}

std::vector<Index> Materials::cut_faces(const Regions& faces,
                                        const std::function<Path(Index)>& path_of) const
{
  const Dependence along = on::coordinate(direction_);
  std::vector<Index> cut;
  if (!layout_.depends(along))
    return cut;
  std::vector<Point> centres(block_size);
  std::vector<Path> paths(block_size);
  std::vector<Enclosure> enclosures;
  for (const Run& run : faces.runs) {
    for (Index i = 0; i < run.count; ++i) {
      centres[i] = faces.centre(run.first + i);
      paths[i] = path_of(run.first + i);
    }

    const auto whole_path = [&](const Index i) {
      Range both = paths[i][1];
      both.include(wraps(paths[i]) ? both : paths[i][0]);
      return line(centres[i], both);
    };
    enclosures.assign(run.count, {});
    for_each_passing(
        encloser_, 0, run.count, whole_path,
        [&](const Enclosure& enclosure) { return (enclosure.rough() & along) != 0; },
        [&](const Index i, const Enclosure& enclosure) { enclosures[i] = enclosure; });
    for (Index i = 0; i < run.count; ++i)
      if (is_cut(centres[i], paths[i], enclosures[i]) ||
          (wraps(paths[i]) &&
           is_cut(centres[i], paths[i], encloser_(line(centres[i], paths[i][0])))))
        cut.push_back(run.first + i);
  }
  return cut;
}

std::vector<Index> Materials::divided_faces(const Regions& faces) const
{
  const Dependence within = on::position & ~on::coordinate(direction_);
  std::vector<Index> divided;
  const auto inner_face = [&](const Index i) {
    Cuboid cuboid = cuboid_around(faces.centre(i), faces.width_of(i), 0, 0);
    for (int d = 0; d < 3; ++d)
      if (faces.width[d] > 0)
        cuboid[variable::x + d] = inside_of(cuboid[variable::x + d]);
    cuboid[variable::t] = times_;
    return cuboid;
  };
  if (layout_.may_jump(within))
    for (const Run& run : faces.runs)
      for_each_passing(
          encloser_, run.first, run.end(), inner_face,
          [&](const Enclosure& enclosure) { return (enclosure.jumps & within) != 0; },
          [&](const Index i, const Enclosure&) { divided.push_back(i); });
  return divided;
}

} // namespace weir
