#include "weir/reaction/mechanism.h"

namespace weir {

namespace {

/// Of a species' size. What is left below it decays quickly, and so delays the end of the reaction
/// by this share.
constexpr double threshold_share = 1e-6;

std::vector<RateLaw> laws_of(const std::vector<Reaction>& reactions,
                             const std::vector<bool>& is_positive, const Cuboid& domain,
                             const Mesh& mesh)
{
  std::vector<RateLaw> laws;
  laws.reserve(reactions.size());
  for (const Reaction& reaction : reactions)
    laws.emplace_back(reaction, is_positive, domain, mesh);
  return laws;
}

std::vector<std::set<Index>> couplings_of(const std::vector<Reaction>& reactions,
                                          const std::vector<RateLaw>& laws, const Index count)
{
  std::vector<std::set<Index>> pattern(count);
  for (Index r = 0; r < size_of(reactions); ++r)
    for (const Reaction::Change& change : reactions[r].changes)
      pattern[change.species].insert(laws[r].species().begin(), laws[r].species().end());
  return pattern;
}

} // namespace

std::vector<bool> positive_species(const std::vector<Quantity*>& species)
{
  std::vector<bool> signs;
  signs.reserve(species.size());
  for (const Quantity* one : species)
    signs.push_back(one->ranges().bounds.lower >= 0);
  return signs;
}

Mechanism::Mechanism(const std::vector<Reaction>& reactions, std::vector<Quantity*> species,
                     const Cuboid& domain)
    : reactions_(&reactions), species_(std::move(species)),
      is_positive_(positive_species(species_)),
      laws_(laws_of(reactions, is_positive_, domain, species_[0]->mesh())),
      matrix_(couplings_of(reactions, laws_, size_of(species_))), terms_(species_.size()),
      arguments_(species_.size()), responses_(species_.size()), rates_(reactions.size())
{
  std::map<Index, Reading> read;
  for (Index r = 0; r < size_of(reactions); ++r) {
    const RateLaw& law = laws_[r];
    slopes_.emplace_back(law.species().size());
    is_affine_ = is_affine_ && law.is_affine();
    for (const Reaction::Change& change : reactions[r].changes)
      terms_[change.species].push_back({r, change.coefficient});
    for (const Index column : law.species()) {
      Reading& reading = read.try_emplace(column, Reading{column}).first->second;
      reading.is_checked = reading.is_checked || (is_positive_[column] && !law.is_affine());
      if (law.has_comparisons())
        reading.compared = species_[0]->mesh().zeros();
      is_affine_ = is_affine_ && !species_[column]->problem().has_nonlinear_storage;
      for (const Reaction::Change& change : reactions[r].changes)
        places_.push_back(matrix_.place_of(change.species, column));
    }
  }
  for (auto& entry : read)
    readings_.push_back(std::move(entry.second));
  follow_ranges();
}

bool Mechanism::has_gates() const
{
  return std::any_of(laws_.begin(), laws_.end(),
                     [](const RateLaw& law) { return !law.gates().empty(); });
}

void Mechanism::follow_ranges()
{
  for (Reading& reading : readings_) {
    const Ranges ranges = species_[reading.species]->ranges();
    reading.threshold.fill(threshold_share *
                           std::max(ranges.seen.magnitude(), ranges.present_scale(ranges.seen)));
  }
}

void Mechanism::load(const double t, const Run& run, const Fields& y, const bool holds_comparisons)
{
  t_ = t;
  run_ = run;
  for (Reading& reading : readings_) {
    const Quantity& one = *species_[reading.species];
    const double* u = &(*y[reading.species])[run.first];
    responses_[reading.species] = nullptr;
    if (const Storage& storage = one.transport().storage(); !storage.is_plain()) {
      storage.find_values(one.ranges(), run, u, reading.u, reading.responses);
      u = reading.u.data();
      responses_[reading.species] = reading.responses.data();
    }
    double* compared = reading.compared.empty() ? nullptr : &reading.compared[run.first];
    if (compared != nullptr && !holds_comparisons)
      std::copy_n(u, run.count, compared);
    arguments_[reading.species] = {u, compared, reading.threshold.data(),
                                   reading.is_checked &&
                                       (compared != nullptr || range_of(run.count, u).lower < 0)};
  }
  for (RateLaw& law : laws_)
    law.load(run, arguments_);
}

const std::vector<Block>& Mechanism::find_rates()
{
  for (Index r = 0; r < size_of(laws_); ++r)
    laws_[r].rate(t_, run_.count, rates_[r].data());
  return rates_;
}

void Mechanism::linearise()
{
  const Index count = run_.count;
  std::vector<Block>& entries = matrix_.entries();
  for (Block& entry : entries)
    std::fill_n(entry.data(), count, 0);
  auto place = places_.begin();
  for (Index r = 0; r < size_of(laws_); ++r)
    for (Index k = 0; k < size_of(slopes_[r]); ++k) {
      double* slope = slopes_[r][k].data();
      laws_[r].slope(k, t_, count, slope);
      if (!all_finite(count, slope))
        std::replace_if(
            slope, slope + count, [](const double s) { return !std::isfinite(s); }, 0);
      if (const double* responses = responses_[laws_[r].species()[k]])
        multiply(count, slope, responses, slope);
      for (const Reaction::Change& change : (*reactions_)[r].changes)
        add_scaled(count, change.coefficient, slope, entries[*place++].data());
    }
  Block* entry = entries.data();
  for (Index row = 0; row < size_of(species_); ++row)
    for (Index k = 0; k < size_of(matrix_.pattern()[row]); ++k)
      species_[matrix_.order()[row]]->balance().per_capacity(run_, (entry++)->data());
}

void Mechanism::add_change(const Index reaction, const std::vector<Block>& change,
                           double* rate) const
{
  for (Index k = 0; k < size_of(slopes_[reaction]); ++k)
    subtract_product(run_.count, -1, slopes_[reaction][k].data(),
                     change[laws_[reaction].species()[k]].data(), rate);
}

} // namespace weir
