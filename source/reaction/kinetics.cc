#include "weir/reaction/kinetics.h"

#include "weir/base/parallel.h"

#include <fmt/format.h>

namespace weir {

Kinetics::Kinetics(const std::vector<Reaction>& reactions, const std::vector<Quantity*>& species,
                   const Cuboid& domain)
    : reactions_(&reactions), species_(species), mesh_(&species[0]->mesh()), domain_(domain),
      mechanism_(std::in_place, reactions, species, domain), newton_(species),
      subgrid_weights_(reactions.size()), rates_(reactions.size(), mesh_->zeros()),
      by_reaction_(reactions.size()), by_species_(species.size())
{
}

void Kinetics::follow_ranges()
{
  if (positive_species(species_) != mechanism_->is_positive())
    mechanism_.emplace(*reactions_, species_, domain_);
  mechanism_->follow_ranges();
}

void Kinetics::require_finite(const double t, const Run& run, const std::vector<Block>& rates) const
{
  for (Index r = 0; r < size_of(rates); ++r) {
    if (all_finite(run.count, rates[r].data()))
      continue;
    const Index k = std::find_if(rates[r].begin(), rates[r].end(),
                                 [](const double rate) { return !std::isfinite(rate); }) -
                    rates[r].begin();
    std::string state;
    for (const Index s : species_in((*reactions_)[r].rate.expression))
      state += fmt::format(", {} = {:.6g}", species_[s]->problem().symbol(),
                           mechanism_->arguments()[s].u[k]);
    throw input_error((*reactions_)[r].rate.origin,
                      fmt::format("the formula gives NaN or infinity at {}{}.",
                                  describe(mesh_->centre(run.first + k), mesh_->dimension(), t),
                                  state));
  }
}

Kinetics::Survey Kinetics::survey(const double t, const Fields& y, const double transport_rate)
{
  // By reaction, how fast it relaxes; then the fastest decay and growth of any species.
  const Index count = size_of(rates_);
  Vector largest(count + 2);
  std::vector<RateLaw>& laws = mechanism_->laws();
  parallel::together([&] {
    for (const Run& run : mesh_->cells()) {
      mechanism_->load(t, run, y);
      require_finite(t, run, mechanism_->find_rates());
      mechanism_->linearise();
      for (Index s = 0; s < size_of(species_); ++s) {
        const Block& slopes = mechanism_->matrix().entries()[mechanism_->matrix().place_of(s, s)];
        const Range range = range_of(run.count, slopes.data());
        largest[count] = std::max(largest[count], -range.lower);
        largest[count + 1] = std::max(largest[count + 1], range.upper);
        if (LocalBounds* local = species_[s]->local_bounds();
            local != nullptr && species_[s]->problem().is_reactive())
          std::copy_n(slopes.data(), run.count, &local->forcing().reaction_slopes()[run.first]);
      }
      for (Index r = 0; r < count; ++r)
        for (Index k = 0; k < size_of(laws[r].species()); ++k) {
          const Index s = laws[r].species()[k];
          Block slopes;
          assign_scaled(run.count, (*reactions_)[r].coefficient_of(s),
                        mechanism_->slope(r, k).data(), slopes.data());
          species_[s]->balance().per_capacity(run, slopes.data());
          largest[r] = std::max(largest[r], range_of(run.count, slopes.data()).magnitude());
        }
    }
  });
  parallel::max(largest.data(), size_of(largest));

  // A reaction that outruns the transport across a cell shapes the profile within it by itself.
  for (Index r = 0; r < count; ++r) {
    const double damkohler = largest[r] / transport_rate;
    const bool counts = damkohler < 4 && laws[r].gates().empty() && !laws[r].has_comparisons() &&
                        SubgridRates::is_needed(laws[r], species_) &&
                        species_[0]->scheme().radius() > 1;
    subgrid_weights_[r] = counts ? std::min((4 - damkohler) / 3 / damkohler, 1.0) : 0;
    if (counts && !subgrid_)
      subgrid_.emplace(species_, laws);
  }
  // Where a species loses what others gain, Gershgorin's discs reach twice as far as the diagonal.
  return {2 * std::max(largest[count], largest[count + 1]), largest[count + 1] > 0};
}

void Kinetics::evaluate(const double t, const Fields& y)
{
  for (const Run& run : mesh_->cells()) {
    mechanism_->load(t, run, y);
    for (Index r = 0; r < size_of(rates_); ++r)
      mechanism_->laws()[r].rate(t, run.count, &rates_[r][run.first]);
  }
}

bool Kinetics::solve(const CellNewton::Equation& equation, const Fields& y)
{
  const Runs& cells = mesh_->cells();
  return !parallel::any(!std::all_of(cells.begin(), cells.end(), [&](const Run& run) {
    return newton_.solve(*mechanism_, equation, run, y, rates_);
  }));
}

void Kinetics::find_gains(const Fields& gains) const
{
  for (const Run& run : mesh_->cells())
    for (Index s = 0; s < size_of(species_); ++s)
      mechanism_->find_gains(
          s, run, [&](const Index r) { return &rates_[r][run.first]; }, &(*gains[s])[run.first]);
}

void Kinetics::add_subgrid(const double t, const Fields& y, const Fields& gains)
{
  if (range_of(size_of(rates_), subgrid_weights_.data()).upper == 0)
    return;
  subgrid_->prepare(y, mechanism_->laws(), subgrid_weights_);
  Block gain;
  for (const Run& run : mesh_->cells()) {
    mechanism_->load(t, run, y);
    subgrid_->find(*mechanism_, t, run, subgrid_weights_, by_reaction_);
    for (Index r = 0; r < size_of(rates_); ++r)
      add_scaled(run.count, 1, by_reaction_[r].data(), &rates_[r][run.first]);
    for (Index s = 0; s < size_of(species_); ++s) {
      mechanism_->find_gains(
          s, run, [&](const Index r) { return by_reaction_[r].data(); }, gain.data());
      add_scaled(run.count, 1, gain.data(), &(*gains[s])[run.first]);
    }
  }
}

void Kinetics::load_blocks(const Run& run, const Fields& fields)
{
  for (Index s = 0; s < size_of(species_); ++s)
    std::copy_n(&(*fields[s])[run.first], run.count, by_species_[s].data());
}

void Kinetics::add_change(const double t, const Fields& y, const Fields& change)
{
  for (const Run& run : mesh_->cells()) {
    mechanism_->load(t, run, y);
    mechanism_->linearise();
    load_blocks(run, change);
    for (Index r = 0; r < size_of(rates_); ++r)
      mechanism_->add_change(r, by_species_, &rates_[r][run.first]);
  }
}

void Kinetics::filter(const double t, const double factor, const Fields& y, const Fields& errors)
{
  Block signs;
  for (const Run& run : mesh_->cells()) {
    mechanism_->load(t, run, y);
    mechanism_->linearise();
    mechanism_->matrix().factor(run.count, factor, signs);
    load_blocks(run, errors);
    mechanism_->matrix().solve(run.count, by_species_);
    for (Index s = 0; s < size_of(species_); ++s)
      std::copy_n(by_species_[s].data(), run.count, &(*errors[s])[run.first]);
  }
}

Vector Kinetics::totals(const std::vector<Vector>& fields) const
{
  Vector sums;
  for (const Vector& field : fields) {
    long double sum = 0;
    for (const Run& run : mesh_->cells())
      sum += dot(run.count, &field[run.first], mesh_->volumes(run));
    sums.push_back(static_cast<double>(sum));
  }
  parallel::sum(sums.data(), size_of(sums));
  return sums;
}

} // namespace weir
