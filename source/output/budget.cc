#include "weir/output/budget.h"

#include "weir/base/parallel.h"

#include <numeric>

namespace weir {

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

void Budget::record(const Fluxes& transfer, const Vector& u)
{
  const Mesh& mesh = balance_->mesh();
  std::array<long double, term_count> brought{};
  for (const BoundaryPart& part : *boundary_) {
    const BoundaryPart::Place& place = part.place();
    const double inward_area = place.way * mesh.area_per_volume(place.direction);
    for (const BoundaryFace& face : part.faces())
      if (face.is_owned)
        brought[place.side] += inward_area * transfer.face[place.direction][face.slot];
  }
  if (!transfer.source.empty())
    for (const Run& run : mesh.cells())
      brought[source_term] += std::reduce(&transfer.source[run.first], &transfer.source[run.end()]);

  const auto [mass, absolute_mass] = balance_->local_mass(u);
  std::array<double, term_count + 2> sums{};
  for (int k = 0; k < term_count; ++k)
    sums[k] = static_cast<double>(brought[k] * mesh.cell_volume());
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
  const double unexplained = std::accumulate(totals_.begin(), totals_.end(), initial_mass_ - mass_);
  return unexplained == 0 ? 0 : std::abs(unexplained) / largest_term_;
}

void Budget::serialise(Archive& archive)
{
  archive("budget.initial_mass", initial_mass_);
  archive("budget.mass", mass_);
  archive("budget.largest_term", largest_term_);
  for (int k = 0; k < term_count; ++k) {
    const std::string name = std::string("budget.") + (k == source_term ? "source" : side_names[k]);
    archive(name, totals_[k]);
    archive(name + ".dropped", dropped_[k]);
  }
}

} // namespace weir
