#include "weir/space/boundary_contact.h"

#include "weir/base/simd.h"
#include "weir/formula/calculus.h"

#include <map>

namespace weir {

BoundaryPart::BoundaryPart(const Problem& problem, BoundaryPatch patch, Regions regions,
                           FaceLaw law, const int data_points)
    : place_(patch.place), clause_(problem.boundary[place_.side][place_.clause]),
      faces_(std::move(patch.faces)), regions_(std::move(regions)), law_(std::move(law)),
      data_points_(data_points), data_(0, regions_, 1), data_slope_(0, regions_, 1)
{
  set_data(clause_.data.expression);
}

void BoundaryPart::set_data(const Expression& data)
{
  clause_.data.expression = data;
  data_ = RegionFormula::for_totals(data, regions_, data_points_, data_points_);
  data_slope_ = {state_derivative(data), regions_, 1};
}

void BoundaryPart::evaluate_data(const Faces& faces, const double* u, double* values) const
{
  if (faces.point < 0) {
    data_.mean(faces.now, faces.run, u, values);
    return;
  }
  data_.at_point(faces.point, faces.now, faces.run, u, values);
  data_.complete(faces.point, faces.now, faces.run, u, values);
}

void BoundaryPart::gather(const Input& input, const Run& run, Contact& contact) const
{
  for (Index i = 0; i < run.count; ++i) {
    contact.velocity[i] = input.velocity[faces_[run.first + i].slot];
    contact.inside[i] = input.u[faces_[run.first + i].cell];
  }
  if (clause_.carries_value())
    evaluate_data(contact.faces, nullptr, contact.outside.data());
}

WEIR_KERNEL void BoundaryPart::convect(Contact& c) const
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
  Index sonic_points = 0;
  for (Index i = 0; i < count; ++i) {
    c.entering[i] = larger(0, larger(way * slowest[i], way * fastest[i]));
    c.leaving[i] = larger(0, larger(-way * slowest[i], -way * fastest[i]));
    const double spread = c.entering[i] + c.leaving[i];
    const double share = spread > 0 ? c.entering[i] / spread : 0.5;
    c.data_share[i] = share;
    c.own_flux[i] *= way;
    const double given_flux = way * c.flux[i];
    c.flux[i] = share > 0 ? given_flux : c.own_flux[i];
    sonic_points += smaller(c.entering[i], c.leaving[i]) > 0 && high[i] > low[i] ? 1 : 0;
  }
  if (sonic_points > 0)
    find_sonic_flux(c);
  if (!clause_.rule.convects)
    std::fill_n(c.flux.data(), count, 0);
  if (clause_.carries_value())
    return;
  evaluate_data(c.faces, c.inside.data(), c.given.data());
  add_scaled(count, 1, c.given.data(), c.flux.data());
}

/// Where waves run both ways, the inward flux is the largest between the states if the data lie
/// above the cell, and else the least. Samples find the extremum, and its slope's sign narrows it.
void BoundaryPart::find_sonic_flux(Contact& c) const
{
  const Index count = c.faces.run.count;
  const int samples = 16;
  Block fraction;
  Block best;
  Block state;
  Block value;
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
  const int halvings = (law_.flux_pattern()->kinks & on::state) != 0 ? 48 : 24;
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

void BoundaryPart::conduct(const Faces& faces, const Block& a, const Block& b,
                           Block& conductance) const
{
  const double* values =
      law_.conductor().conductance(faces.now, faces.run, a.data(), b.data(), conductance);
  if (values != conductance.data())
    std::copy_n(values, faces.run.count, conductance.data());
}

/// The state s on the face at which the prescribed flux is what half a cell carries:
/// q(s) = f(u) + (entering + leaving + 2 conductance(u, s)) (s - u). Newton's method within a
/// bracket, as the conductance may vanish on the way.
void BoundaryPart::find_surface(const Contact& c, const Block& cells, Block& surface) const
{
  const Faces& faces = c.faces;
  const Index count = faces.run.count;
  std::array<Block, 7> work;
  auto& [carried, given, slope, mean, local, below, above] = work;
  law_.convection(faces, cells.data(), carried.data());
  std::fill_n(below.data(), count, -infinity);
  std::fill_n(above.data(), count, infinity);
  std::copy_n(cells.data(), count, surface.data());
  const bool is_linear =
      law_.conductor().is_linear() && !data_slope_.expression().depends(on::state);
  for (int iteration = 0; iteration < (is_linear ? 1 : 60); ++iteration) {
    data_.mean(faces.now, faces.run, surface.data(), given.data());
    data_slope_.mean(faces.now, faces.run, surface.data(), slope.data());
    conduct(faces, cells, surface, mean);
    conduct(faces, surface, surface, local);
    bool has_moved = false;
    for (Index i = 0; i < count; ++i) {
      // Where the flow is blocked, the given flux must make up for what it carries.
      const double blocked = clause_.rule.convects ? 0 : 1;
      const double speed = blocked * (c.entering[i] + c.leaving[i]);
      const double offset = surface[i] - cells[i];
      const double excess =
          given[i] - blocked * place_.way * carried[i] - (speed + 2 * mean[i]) * offset;
      // Only an exchange that falls with u is sure to have a root; any other keeps the cell's
      // value.
      const bool is_free = (!law_.has_diffusion() && (c.entering[i] == 0 || law_.has_flux())) ||
                           (iteration == 0 && !(slope[i] < 0));
      const double change =
          is_free ? 0 : ratio_or_zero(excess, speed + 2 * local[i] + larger(-slope[i], 0));
      if (!(std::abs(change) > 1e-13 * std::abs(offset) + epsilon * std::abs(cells[i])) ||
          (iteration > 0 && offset == 0))
        continue;
      (excess > 0 ? below : above)[i] = surface[i];
      const double next = surface[i] + change;
      surface[i] = below[i] < next && next < above[i] ? next : 0.5 * (below[i] + above[i]);
      has_moved = true;
    }
    if (!has_moved)
      return;
  }
}

void BoundaryPart::low_order_flux(const Input& input, double* flux) const
{
  for (const Run& run : regions_.runs) {
    Contact c(input.now, run);
    gather(input, run, c);
    convect(c);
    if (clause_.rule.conducts && law_.has_diffusion()) {
      Block conductance;
      conduct(c.faces, c.inside, c.outside, conductance);
      for (Index i = 0; i < run.count; ++i)
        c.flux[i] += 2 * conductance[i] * (c.outside[i] - c.inside[i]);
    }
    for (Index i = 0; i < run.count; ++i)
      flux[faces_[run.first + i].slot] = place_.way * c.flux[i];
  }
}

void BoundaryPart::linearise(const Input& input, const Index first_face,
                             Linearisation& linearisation) const
{
  const double way = place_.way;
  for (const Run& run : regions_.runs) {
    Contact c(input.now, run);
    gather(input, run, c);
    convect(c);
    Block conductance{};
    Block at_cell{};
    if (clause_.rule.conducts) {
      conduct(c.faces, c.inside, c.outside, conductance);
      conduct(c.faces, c.inside, c.inside, at_cell);
    }
    Block own_slope;
    Block given_slope;
    law_.convection_slope(c.faces, c.inside.data(), own_slope.data());
    data_slope_.mean(input.now, run, c.inside.data(), given_slope.data());

    for (Index i = 0; i < run.count; ++i) {
      const Index face = first_face + faces_[run.first + i].slot;
      // The derivative of the inward flux by the state inside, part by part.
      double derivative = clause_.rule.convects ? way * own_slope[i] : 0;
      if (clause_.carries_value())
        derivative = c.flux[i] == c.own_flux[i] ? smaller(derivative, 0) : 0;
      const double exchange = std::isfinite(given_slope[i]) ? given_slope[i] : 0;
      derivative += smaller(exchange, 0) - 2 * at_cell[i];
      conductance[i] = 2 * larger(conductance[i], at_cell[i]) + std::abs(exchange);
      const double speed = clause_.rule.convects ? larger(c.entering[i], c.leaving[i]) : 0;
      linearisation.by_lower[face] = way > 0 ? 0 : -derivative;
      linearisation.by_upper[face] = way > 0 ? derivative : 0;
      linearisation.speed[face] = speed;
      linearisation.conductance[face] = conductance[i];
    }
  }
}

BoundarySorter::BoundarySorter(const Problem& problem)
    : problem_(&problem), where_(problem.boundary.size())
{
  for (Index side = 0; side < size_of(where_); ++side)
    for (const BoundaryClause& clause : problem.boundary[side])
      where_[side].emplace_back(clause.where);
}

void BoundarySorter::add(const BoundaryPart::Place place, const Point& centre,
                         const BoundaryFace& face)
{
  for (int k = 0; k < size_of(where_[place.side]); ++k)
    if (where_[place.side][k]({0, centre}) != 0) {
      sorted_[{place.side, k, place.family, place.way}].push_back(face);
      return;
    }
  throw input_error(problem_->boundary[place.side].back().data.origin,
                    "no clause covers the face at " + describe(centre, problem_->grid.dimension) +
                        ". End the list with a clause that has no 'where'.");
}

std::vector<BoundaryPatch> BoundarySorter::patches() const
{
  std::vector<BoundaryPatch> all;
  for (const auto& [key, faces] : sorted_)
    all.push_back({{key[0], key[1], key[2], key[3]}, faces});
  return all;
}

} // namespace weir
