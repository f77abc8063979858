#include "weir/output/budget.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

#include <numeric>

namespace weir {

namespace {

/// With signs and without.
WEIR_KERNEL std::array<double, 2> sums_of(const Index count, const double* values,
                                          const double* volumes)
{
  double sum = 0;
  double gross = 0;
#pragma omp simd reduction(+ : sum, gross)
  for (Index i = 0; i < count; ++i) {
    sum += volumes[i] * values[i];
    gross += volumes[i] * std::abs(values[i]);
  }
  return {sum, gross};
}

} // namespace

Budget::Budget(const Balance& balance, std::vector<std::string> side_names,
               const std::vector<BoundaryPart>& boundary, const Vector& u, const double least_scale)
    : balance_(&balance), boundary_(&boundary), side_names_(std::move(side_names)),
      terms_(size_of(side_names_) + 1), rates_(terms_ + 1), totals_(terms_), dropped_(terms_),
      brought_(terms_ + 1), sums_(terms_ + 2)
{
  std::array<double, 2> masses = balance.local_mass(u);
  masses[1] += balance.local_mass(Vector(u.size(), least_scale))[1];
  parallel::sum(masses.data(), 2);
  initial_mass_ = mass_ = masses[0];
  largest_term_ = masses[1];
}

void Budget::find_local_amounts(const Fluxes& fluxes, Vector& amounts)
{
  const Mesh& mesh = balance_->mesh();
  std::fill(brought_.begin(), brought_.end(), 0);
  for (const BoundaryPart& part : *boundary_)
    for (const BoundaryFace& face : part.faces())
      if (const Index number = mesh.first_face(part.place().family) + face.slot; face.is_owned) {
        const double amount = part.place().way * mesh.area(number) * fluxes.face[number];
        brought_[part.place().side] += amount;
        brought_[terms_] += std::abs(amount);
      }
  if (!fluxes.source.empty())
    for (const Run& run : mesh.cells()) {
      const auto [sum, gross] = sums_of(run.count, &fluxes.source[run.first], mesh.volumes(run));
      brought_[terms_ - 1] += sum;
      brought_[terms_] += gross;
    }
  std::copy(brought_.begin(), brought_.end(), amounts.begin());
}

void Budget::record_rates(const Fluxes& fluxes)
{
  find_local_amounts(fluxes, rates_);
  parallel::sum(rates_.data(), size_of(rates_));
}

void Budget::record_steady(const Fluxes& fluxes, const Vector& u)
{
  is_steady_ = true;
  record_rates(fluxes);
  largest_rate_ = std::max(largest_rate_, rates_[terms_]);
  std::copy_n(rates_.begin(), terms_, totals_.begin());
  mass_ = parallel::sum(balance_->local_mass(u)[0]);
}

void Budget::record(const Fluxes& transfer, const Vector& u)
{
  const auto [mass, absolute_mass] = balance_->local_mass(u);
  Vector& sums = sums_;
  find_local_amounts(transfer, sums);
  sums[terms_] = mass;
  sums[terms_ + 1] = absolute_mass;
  parallel::sum(sums.data(), size_of(sums));

  mass_ = sums[terms_];
  largest_term_ = std::max(largest_term_, sums[terms_ + 1]);
  for (Index k = 0; k < terms_; ++k) {
    const double addend = sums[k] + dropped_[k];
    const double before = std::exchange(totals_[k], totals_[k] + addend);
    dropped_[k] = addend - (totals_[k] - before);
    largest_term_ = std::max(largest_term_, std::abs(totals_[k]));
  }
}

double Budget::defect() const
{
  // Where all rates die away, their round-off is no defect.
  const double gross = std::max(rates_[terms_], 1e-3 * largest_rate_);
  const bool is_by_rates = is_steady_ && gross > 0;
  const double unexplained =
      std::accumulate(totals_.begin(), totals_.end(), is_by_rates ? 0 : initial_mass_ - mass_);
  return unexplained == 0 ? 0 : std::abs(unexplained) / (is_by_rates ? gross : largest_term_);
}

void Budget::serialise(Archive& archive)
{
  archive("budget.initial_mass", initial_mass_);
  archive("budget.mass", mass_);
  archive("budget.largest_term", largest_term_);
  archive.if_present("budget.largest_rate", largest_rate_);
  for (Index k = 0; k < terms_; ++k) {
    const std::string name = "budget." + (k + 1 == terms_        ? "source"
                                          : k < first_group_side ? box_side_names[k]
                                                                 : "group." + side_names_[k]);
    archive(name, totals_[k]);
    archive(name + ".dropped", dropped_[k]);
  }
}

} // namespace weir
