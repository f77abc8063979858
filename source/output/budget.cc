#include "weir/output/budget.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

#include <numeric>

namespace weir {

namespace {

/// With signs and without.
WEIR_KERNEL std::array<double, 2> sums_of(const Index count, const double* values) { double sum = 0; double gross = 0;
#pragma omp simd reduction(+ : sum, gross)
for (Index i = 0; i < count; ++i) { sum += values[i]; gross += std::abs(values[i]); } return {sum, gross}; }

} // namespace

Budget::Budget(const Balance& balance, const std::vector<BoundaryPart>& boundary, const Vector& u,
               const double least_scale)
    : balance_(&balance), boundary_(&boundary)
{
  std::array<double, 2> masses = balance.local_mass(u);
  masses[1] += balance.local_mass(Vector(u.size(), least_scale))[1];
  parallel::sum(masses.data(), 2);
  initial_mass_ = mass_ = masses[0];
  largest_term_ = masses[1];
}

Budget::Amounts Budget::local_amounts(const Fluxes& fluxes) const
{
  const Mesh& mesh = balance_->mesh();
  std::array<long double, term_count + 1> brought{};
  const auto count = [&](const int term, const double amount) {
    brought[term] += amount;
    brought[term_count] += std::abs(amount);
  };
  for (const BoundaryPart& part : *boundary_) {
    const BoundaryPart::Place& place = part.place();
    const double inward_area = place.way * mesh.area_per_volume(place.direction);
    for (const BoundaryFace& face : part.faces())
      if (face.is_owned)
        count(place.side, inward_area * fluxes.face[place.direction][face.slot]);
  }
  if (!fluxes.source.empty())
    for (const Run& run : mesh.cells())
      { const auto [sum, gross] = sums_of(run.count, &fluxes.source[run.first]); brought[source_term] += sum; brought[term_count] += gross; }
  Amounts amounts;
  for (Index k = 0; k < size_of(amounts); ++k)
    amounts[k] = static_cast<double>(brought[k] * mesh.cell_volume());
  return amounts;
}

void Budget::record_rates(const Fluxes& fluxes)
{
  rates_ = local_amounts(fluxes);
  parallel::sum(rates_.data(), size_of(rates_));
}

void Budget::record_steady(const Fluxes& fluxes, const Vector& u)
{
  is_steady_ = true; record_rates(fluxes); largest_rate_ = std::max(largest_rate_, rates_[term_count]);
  std::copy_n(rates_.begin(), term_count, totals_.begin());
  mass_ = parallel::sum(balance_->local_mass(u)[0]);
}

void Budget::record(const Fluxes& transfer, const Vector& u)
{
  const auto [mass, absolute_mass] = balance_->local_mass(u);
  std::array<double, term_count + 2> sums{};
  std::copy_n(local_amounts(transfer).begin(), term_count, sums.begin());
  sums[term_count] = mass;
  sums[term_count + 1] = absolute_mass;
  parallel::sum(sums.data(), size_of(sums));

  mass_ = sums[term_count];
  largest_term_ = std::max(largest_term_, sums[term_count + 1]);
  for (int k = 0; k < term_count; ++k) {
    const double addend = sums[k] + dropped_[k];
    const double before = std::exchange(totals_[k], totals_[k] + addend);
    dropped_[k] = addend - (totals_[k] - before);
    largest_term_ = std::max(largest_term_, std::abs(totals_[k]));
  }
}

double Budget::defect() const
{
  // Where all rates die away, their round-off is no defect.
const double gross = std::max(rates_[term_count], 1e-3 * largest_rate_);
const bool is_by_rates = is_steady_ && gross > 0;
const double unexplained = std::accumulate(totals_.begin(), totals_.end(), is_by_rates ? 0 : initial_mass_ - mass_);
return unexplained == 0 ? 0 : std::abs(unexplained) / (is_by_rates ? gross : largest_term_); }

void Budget::serialise(Archive& archive)
{
  archive("budget.initial_mass", initial_mass_);
  archive("budget.mass", mass_);
  archive("budget.largest_term", largest_term_);
archive.if_present("budget.largest_rate", largest_rate_);
  for (int k = 0; k < term_count; ++k) {
    const std::string name = std::string("budget.") + (k == source_term ? "source" : side_names[k]);
    archive(name, totals_[k]);
    archive(name + ".dropped", dropped_[k]);
  }
}

} // namespace weir
