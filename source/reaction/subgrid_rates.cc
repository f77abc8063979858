#include "weir/reaction/subgrid_rates.h"

#include "weir/base/parallel.h"

namespace weir {

SubgridRates::SubgridRates(std::vector<Quantity*> species, const std::vector<RateLaw>& laws)
    : species_(std::move(species)), mesh_(&species_[0]->mesh()), spread_(*mesh_),
      values_(species_.size()), profiles_(species_.size())
{
  for (const Quantity* one : species_) {
    Spreads& spreads = of_capacities_.emplace_back(
        spreads_of(one->problem().capacity.expression, one->balance().capacities()));
    for (const Run& run : mesh_->cells())
      for (Index i = run.first; i < run.end() && !spreads.empty(); ++i)
        spreads[i] = one->balance().inverse_capacity(i) * spreads[i];
  }
  for (const RateLaw& law : laws) {
    std::vector<Spreads>& spreads = of_columns_.emplace_back();
    for (Index c = 0; c < size_of(law.columns()); ++c)
      spreads.push_back(spreads_of(law.column_formulas()[c], law.columns()[c]));
    columns_.resize(std::max(columns_.size(), spreads.size()));
  }
}

bool SubgridRates::is_needed(const RateLaw& law, const std::vector<Quantity*>& species)
{
  const auto is_smooth = [](const Expression& formula) {
    return formula.depends(on::position) && !formula.may_jump(on::position);
  };
  return !law.is_affine() ||
         std::any_of(law.column_formulas().begin(), law.column_formulas().end(), is_smooth) ||
         std::any_of(law.species().begin(), law.species().end(), [&](const Index s) {
           return is_smooth(species[s]->problem().capacity.expression);
         });
}

/// What jumps is taken as constant within each cell.
SubgridRates::Spreads SubgridRates::spreads_of(const Expression& formula, Vector values) const
{
  if (!formula.depends(on::position) || formula.may_jump(on::position))
    return {};
  mesh_->update_rim(values);
  Spreads spreads(mesh_->size());
  std::array<Block, 3> found;
  for (const Run& run : mesh_->cells()) {
    spread_(values, run, found);
    for (Index k = 0, i = run.first; k < run.count; ++k, ++i) {
      const Point own{found[0][k], found[1][k], found[2][k]};
      // A coefficient that changes by its own size within a cell is not resolved.
      spreads[i] = ratio_or_zero(square(square(values[i])),
                                 square(square(values[i])) + square(16 * inner(own, own))) *
                   own;
    }
  }
  return spreads;
}

void SubgridRates::prepare(const Fields& y, const std::vector<RateLaw>& laws, const Vector& weights)
{
  std::fill(values_.begin(), values_.end(), nullptr);
  for (Index r = 0; r < size_of(laws); ++r)
    for (const Index s : laws[r].species())
      if (weights[r] > 0 && values_[s] == nullptr) {
        Vector& u = species_[s]->values(*y[s]);
        mesh_->update_rim(u);
        values_[s] = &u;
        // Of this state alone, so that the rates do not depend on the steps that led to it.
        profiles_[s].front = Spread::front * parallel::hull(range_of(mesh_->cells(), u)).width();
      }
}

void SubgridRates::find_spreads(const Index species, const Run& run)
{
  Profile& profile = profiles_[species];
  const double per_front = ratio_or_zero(1, square(profile.front));
  spread_(*values_[species], run, profile.spreads);
  const auto own = [&](const Index k) {
    return Point{profile.spreads[0][k], profile.spreads[1][k], profile.spreads[2][k]};
  };
  for (Index k = 0; k < run.count; ++k)
    profile.steepness[k] = smaller(square(per_front * inner(own(k), own(k))), 1e30);
  std::fill_n(profile.offset.data(), run.count, 0);
  for (Index k = 0; k < run.count && !of_capacities_[species].empty(); ++k)
    profile.offset[k] = -inner(of_capacities_[species][run.first + k], own(k));
}

void SubgridRates::find_difference(const Index reaction, RateLaw& law, const double t,
                                   const Run& run, Block& difference)
{
  const Index count = run.count;
  Block centre;
  Block rate;
  law.rate(t, count, centre.data());
  std::fill_n(difference.data(), count, 0);
  for (int d = 0; d < mesh_->dimension(); ++d)
    for (const double way : {-1, 1}) {
      for (const Index s : law.species()) {
        Profile& profile = profiles_[s];
        add(count, centres_[s].u, way, profile.spreads[d].data(), profile.moved.data());
        if (d == 0)
          add_scaled(count, 1, profile.offset.data(), profile.moved.data());
        arguments_[s].u = profile.moved.data();
        arguments_[s].has_negative =
            centres_[s].has_negative || range_of(count, profile.moved.data()).lower < 0;
      }
      for (Index c = 0; c < size_of(law.columns()); ++c) {
        const Spreads& spreads = of_columns_[reaction][c];
        for (Index k = 0, i = run.first; k < count; ++k, ++i)
          columns_[c][k] = law.columns()[c][i] + (spreads.empty() ? 0 : way * spreads[i][d]);
      }
      law.load(run, arguments_, &columns_);
      law.rate(t, count, rate.data());
      for (Index k = 0; k < count; ++k)
        difference[k] += 0.5 * (rate[k] - centre[k]);
    }
}

void SubgridRates::find(Mechanism& mechanism, const double t, const Run& run, const Vector& weights,
                        std::vector<Block>& differences)
{
  centres_ = arguments_ = mechanism.arguments();
  for (Index s = 0; s < size_of(species_); ++s)
    if (values_[s] != nullptr)
      find_spreads(s, run);
  for (Index r = 0; r < size_of(weights); ++r) {
    Block& difference = differences[r];
    if (weights[r] == 0) {
      std::fill_n(difference.data(), run.count, 0);
      continue;
    }
    RateLaw& law = mechanism.laws()[r];
    find_difference(r, law, t, run, difference);
    Block fading;
    fading.fill(1);
    for (const Index s : law.species())
      add_scaled(run.count, 1, profiles_[s].steepness.data(), fading.data());
    for (Index k = 0; k < run.count; ++k)
      difference[k] =
          std::abs(difference[k]) < infinity ? weights[r] * difference[k] / fading[k] : 0;
  }
}

} // namespace weir
