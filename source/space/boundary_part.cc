#include "weir/space/boundary_contact.h"

#include "weir/base/simd.h"
#include "weir/formula/calculus.h"

#include <map>

namespace weir {
namespace {

/// The faces' centres, moved inwards by `inset` cell widths.
Regions regions_of(const Mesh& mesh, const BoundaryPart::Place& place,
                   const std::vector<BoundaryFace>& faces, const double inset)
{
  std::vector<Point> centres;
  Point width = mesh.grid().widths();
  for (const BoundaryFace& face : faces) {
    centres.push_back(mesh.centre(face.slot, place.direction));
    if (inset != 0)
      centres.back()[place.direction] = mesh.centre(face.cell)[place.direction] -
                                        place.way * (0.5 - inset) * width[place.direction];
  }
  width[place.direction] = 0;
  return {size_of(faces), runs_over(size_of(faces)), width,
          [centres](const Index i) { return centres[i]; }};
}

/// A diffusivity that jumps on the boundary counts with its value inside.
double diffusivity_inset(const Problem& problem, const int direction)
{
  return problem.diffusivity[direction].expression.may_jump(on::coordinate(direction)) ? 1e-7 : 0;
}

BoundaryFace describe_face(const Mesh& mesh, const Index slot, const int direction,
                           const std::vector<bool>& interfaces)
{
  const int way = mesh.is_active(slot) ? 1 : -1;
  const Index inward = way * mesh.stride(slot)[direction];
  const Index cell = way > 0 ? slot : slot + inward;
  bool is_deep = mesh.room(cell, direction, way) >= 4;
  for (Index k = 0; k <= 4 && is_deep; ++k)
    is_deep =
        mesh.is_active(cell + k * inward) && (interfaces.empty() || !interfaces[slot + k * inward]);
  return {slot, cell, inward, mesh.is_owned(cell), is_deep};
}

int matching_clause(const BoundaryCondition& condition, const std::vector<Program>& where,
                    const Point& centre, const int dimension)
{
  for (int k = 0; k < size_of(where); ++k)
    if (where[k]({0, centre}) != 0)
      return k;
  throw input_error(condition.back().data.origin,
                    "no clause covers the face at " + describe(centre, dimension) +
                        ". End the list with a clause that has no 'where'.");
}

} // namespace

BoundaryPart::BoundaryPart(const Mesh& mesh, const Problem& problem, const Place place,
                           std::vector<BoundaryFace> faces, const int gauss_points,
                           const Range& times, const States& states)
    : place_(place), clause_(problem.boundary[place.side][place.clause]), states_(&states),
      per_width_(mesh.area_per_volume(place.direction)), faces_(std::move(faces)),
      regions_(regions_of(mesh, place, faces_, 0)),
      law_(problem, place.direction, regions_,
           Conduction(
               problem.diffusivity[place.direction].expression, place.direction,
               regions_of(mesh, place, faces_, diffusivity_inset(problem, place.direction)),
               [&](const Index i) { return path_across(mesh, faces_[i].slot, place.direction); },
               gauss_points, times, states),
           gauss_points, states),
      data_(clause_.data.expression, regions_, gauss_points > 1 ? gauss_points : 3, states),
      data_slope_(state_derivative(clause_.data.expression), regions_, 1, states),
      high_order_{Vector(faces_.size()), Vector(faces_.size()), Vector(faces_.size()),
                  Vector(faces_.size(), 1), std::vector<Closure>(faces_.size())}
{
  data_.resolve_features(regions_);
}

void BoundaryPart::gather(const Input& input, const Run& run, Contact& contact) const
{
  for (Index i = 0; i < run.count; ++i) {
    contact.velocity[i] = input.velocity[faces_[run.first + i].slot];
    contact.inside[i] = input.u[faces_[run.first + i].cell];
  }
  if (clause_.carries_value())
    data_.mean(input.t, run, nullptr, contact.outside.data());
}

void BoundaryPart::convect(Contact& c) const
{
  const Index count = c.faces.run.count;
  if (!clause_.carries_value())
    std::copy_n(c.inside.data(), count, c.outside.data());
  Block low;
  Block high;
  for (Index i = 0; i < count; ++i) {
    low[i] = smaller(c.inside[i], c.outside[i]);
    high[i] = larger(c.inside[i], c.outside[i]);
  }
  Block slowest;
  Block fastest;
  law_.speeds(c.faces, low.data(), high.data(), slowest.data(), fastest.data());
  law_.convection(c.faces, c.inside.data(), c.own_flux.data());
  law_.convection(c.faces, c.outside.data(), c.flux.data());

  const double way = place_.way;
  bool has_sonic_point = false;
  for (Index i = 0; i < count; ++i) {
    c.entering[i] = larger(0, larger(way * slowest[i], way * fastest[i]));
    c.leaving[i] = larger(0, larger(-way * slowest[i], -way * fastest[i]));
    const double spread = c.entering[i] + c.leaving[i];
    const double share = spread > 0 ? c.entering[i] / spread : 0.5;
    c.data_share[i] = share;
    c.own_flux[i] *= way;
    c.flux[i] = share > 0 ? way * c.flux[i] : c.own_flux[i];
    has_sonic_point =
        has_sonic_point || (spread > 0 && share > 0 && share < 1 && c.outside[i] != c.inside[i]);
  }
  if (has_sonic_point)
    find_sonic_flux(c);
  if (clause_.prescribes_flux())
    data_.mean(c.faces.t, c.faces.run, c.inside.data(), c.flux.data());
}

/// Where waves run both ways, the inward flux is the largest between the states if the data lie
/// above the cell, and else the least. Samples find the extremum, and its slope's sign narrows it.
void BoundaryPart::find_sonic_flux(Contact& c) const
{
  const Index count = c.faces.run.count;
  const int samples = 16;
  std::array<Block, 4> work;
  auto& [fraction, best, state, value] = work;
  const auto side = [&](const Index i) { return c.outside[i] > c.inside[i] ? 1 : -1; };
  const auto move_to = [&](const Index i, const double place) {
    state[i] = c.inside[i] + std::clamp(place, 0.0, 1.0) * (c.outside[i] - c.inside[i]);
  };
  for (int k = 0; k <= samples; ++k) {
    for (Index i = 0; i < count; ++i)
      move_to(i, 1.0 * k / samples);
    law_.convection(c.faces, state.data(), value.data());
    for (Index i = 0; i < count; ++i)
      if (k == 0 || side(i) * place_.way * value[i] > best[i]) {
        best[i] = side(i) * place_.way * value[i];
        fraction[i] = 1.0 * k / samples;
      }
  }
  // A smooth extremum's value has the square of its place's error.
  const int halvings = (law_.flux_formula().expression()->kinks & on::state) != 0 ? 48 : 24;
  for (int k = 0; k <= halvings; ++k) {
    for (Index i = 0; i < count; ++i)
      move_to(i, fraction[i]);
    if (k == halvings)
      break;
    law_.convection_slope(c.faces, state.data(), value.data());
    const double shift = std::ldexp(0.5, -k) / samples;
    for (Index i = 0; i < count; ++i)
      fraction[i] += place_.way * value[i] > 0 ? shift : -shift;
  }
  law_.convection(c.faces, state.data(), value.data());
  for (Index i = 0; i < count; ++i)
    if (c.data_share[i] > 0 && c.data_share[i] < 1)
      c.flux[i] = side(i) * larger(best[i], side(i) * place_.way * value[i]);
}

/// The diffusivity between two states, over the cell width.
void BoundaryPart::conduct(const Faces& faces, const Block& a, const Block& b,
                           Block& conductance) const
{
  law_.conduction().between(faces.t, faces.run, a.data(), b.data(), conductance.data());
  assign_scaled(faces.run.count, per_width_, conductance.data(), conductance.data());
}

void BoundaryPart::low_order_flux(const Input& input, Vector& flux) const
{
  for (const Run& run : regions_.runs) {
    Contact c(input.t, run);
    gather(input, run, c);
    convect(c);
    if (clause_.kind == BoundaryKind::value && law_.has_diffusion()) {
      Block conductance;
      conduct(c.faces, c.inside, c.outside, conductance);
      for (Index i = 0; i < run.count; ++i)
        c.flux[i] += 2 * conductance[i] * (c.outside[i] - c.inside[i]);
    }
    for (Index i = 0; i < run.count; ++i)
      flux[faces_[run.first + i].slot] = place_.way * c.flux[i];
  }
}

void BoundaryPart::linearise(const Input& input, Linearisation& linearisation) const
{
  const int d = place_.direction;
  const double way = place_.way;
  for (const Run& run : regions_.runs) {
    Contact c(input.t, run);
    gather(input, run, c);
    convect(c);
    Block conductance{};
    Block at_cell{};
    if (clause_.kind == BoundaryKind::value) {
      conduct(c.faces, c.inside, c.outside, conductance);
      conduct(c.faces, c.inside, c.inside, at_cell);
    }
    Block slope;
    if (clause_.prescribes_flux())
      data_slope_.mean(input.t, run, c.inside.data(), slope.data());
    else
      law_.convection_slope(c.faces, c.inside.data(), slope.data());

    for (Index i = 0; i < run.count; ++i) {
      const Index slot = faces_[run.first + i].slot;
      double derivative = way * slope[i]; // of the inward flux, by the state inside
      double speed = larger(c.entering[i], c.leaving[i]);
      conductance[i] = 2 * larger(conductance[i], at_cell[i]);
      if (clause_.carries_value()) {
        derivative = (c.flux[i] == c.own_flux[i] ? smaller(derivative, 0) : 0) - 2 * at_cell[i];
      } else if (clause_.prescribes_flux()) {
        conductance[i] = std::isfinite(slope[i]) ? std::abs(slope[i]) : 0;
        derivative = slope[i] < 0 ? -conductance[i] : 0;
        speed = 0;
      }
      linearisation.by_lower[d][slot] = way > 0 ? 0 : -derivative;
      linearisation.by_upper[d][slot] = way > 0 ? derivative : 0;
      linearisation.speed[d][slot] = speed;
      linearisation.conductance[d][slot] = conductance[i];
    }
  }
}

std::vector<BoundaryPart> find_boundary_parts(const Mesh& mesh, const Problem& problem,
                                              const std::array<std::vector<bool>, 3>& interfaces,
                                              const int gauss_points, const Range& times,
                                              const States& states)
{
  std::array<std::vector<Program>, side_count> where;
  for (int side = 0; side < side_count; ++side)
    for (const BoundaryClause& clause : problem.boundary[side])
      where[side].emplace_back(clause.where);

  const Grid& grid = mesh.grid();
  std::map<std::array<int, 4>, std::vector<BoundaryFace>> sorted;
  for (int d = 0; d < grid.dimension; ++d)
    for (const Run& run : mesh.face_regions(d).runs)
      for (Index i = run.first; i < run.end(); ++i) {
        if (mesh.is_active(i) && mesh.is_active(i - run.stride[d]))
          continue;
        const BoundaryFace face = describe_face(mesh, i, d, interfaces[d]);
        const int way = face.inward > 0 ? 1 : -1;
        const bool is_inner = grid.contains(grid.wrapped(mesh.position(face.cell - face.inward)));
        const int side = is_inner ? obstacle_side : 2 * d + (1 - way) / 2;
        const int clause =
            matching_clause(problem.boundary[side], where[side], mesh.centre(i, d), grid.dimension);
        sorted[{side, clause, d, way}].push_back(face);
      }

  std::vector<BoundaryPart> parts;
  parts.reserve(sorted.size());
  for (auto& [key, faces] : sorted)
    parts.emplace_back(mesh, problem, BoundaryPart::Place{key[0], key[1], key[2], key[3]},
                       std::move(faces), gauss_points, times, states);
  return parts;
}

} // namespace weir
