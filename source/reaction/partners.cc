#include "weir/reaction/partners.h"

#include "weir/base/simd.h"
#include "weir/problem/averages.h"

namespace weir {

namespace {

/// Calls `visit(part, k)` for each owned face of a side.
template <typename Visit>
void for_faces_of(const Quantity& quantity, const int side, const Visit& visit)
{
  for (const BoundaryPart& part : quantity.coefficients().boundary)
    for (Index k = 0; k < size_of(part.faces()) && part.place().side == side; ++k)
      if (part.faces()[k].is_owned)
        visit(part, k);
}

} // namespace

Expression Partners::bound(const Expression& formula, const int side,
                           const std::vector<Problem>& all, const Mesh& mesh, const double t)
{
  return with_species_as(formula, [&](const Index species) {
    auto known = partners_.find({species, side});
    if (known == partners_.end())
      known = partners_
                  .emplace(std::pair(species, side),
                           Partner{{mesh, cell_averages(mesh, all[species].initial_value, 1, t)}})
                  .first;
    return known->second.field.formula(on::time);
  });
}

void Partners::connect(const std::vector<Quantity*>& species)
{
  for (auto& entry : partners_) {
    Partner& partner = entry.second;
    partner.quantity = species[entry.first.first];
    if (entry.first.second < 0)
      continue;
    partner.reader = partner.quantity->high_order().point_reader();
    for_faces_of(*partner.quantity, entry.first.second,
                 [&](const BoundaryPart& part, const Index k) {
                   partner.readings.push_back(static_cast<double>(partner.reader->add_in(
                       part.faces()[k].cell, size_of(partner.readings), part.regions().centre(k))));
                 });
  }
}

void Partners::find_surface(Partner& partner, const int side, const Moment& now, Vector& values)
{
  // With a spare entry, as a rank without such faces must take part in the reading too.
  Vector read(partner.readings.size() + 1);
  partner.reader->read(now, values, read);
  std::map<Index, std::array<double, 2>> sums;
  Index number = 0;
  for_faces_of(*partner.quantity, side, [&](const BoundaryPart& part, const Index k) {
    const Index cell = part.faces()[k].cell;
    double value =
        partner.readings[number] > 0 ? read[number] / partner.readings[number] : values[cell];
    if (part.clause().rule.conducts)
      part.data().mean(now.t, {k, 1, {}}, &value);
    sums[cell][0] += value;
    ++sums[cell][1];
    ++number;
  });
  for (const auto& [cell, sum] : sums)
    values[cell] = sum[0] / sum[1];
}

void Partners::update(const double t, const Fields& y)
{
  for (auto& [key, partner] : partners_) {
    const Moment now = partner.quantity->at(t);
    Vector values = partner.quantity->averages(*y[key.first]);
    if (partner.reader)
      find_surface(partner, key.second, now, values);
    // A stage beyond the bounds must not make a diffusivity negative, or turn a flux round.
    clamp(size_of(values), now.ranges.bounds, values.data());
    partner.field.set(values);
  }
}

} // namespace weir
