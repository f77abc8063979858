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

Budget::Budget(Quantity& quantity)
    : problem_(&quantity.problem()), balance_(&quantity.balance()),
      coefficients_(&quantity.coefficients()), quantity_(&quantity),
      source_term_(size_of(problem_->side_names)),
      reacted_term_(problem_->is_reactive() ? well_term(size_of(problem_->wells)) : -1),
      released_term_(coefficients_->source.has_release()
                         ? std::max(well_term(size_of(problem_->wells)), reacted_term_ + 1)
                         : -1),
      terms_(
          std::max({well_term(size_of(problem_->wells)), reacted_term_ + 1, released_term_ + 1})),
      rates_(terms_ + 1), totals_(terms_), dropped_(terms_), brought_(terms_ + 1), sums_(terms_ + 2)
{
  std::array<double, 2> masses = local_mass();
  masses[1] +=
      balance_->local_mass(Vector(quantity.mesh().size(), quantity.ranges().least_scale))[1];
  parallel::sum(masses.data(), 2);
  initial_mass_ = mass_ = masses[0];
  largest_term_ = masses[1];
}

std::array<double, 2> Budget::local_mass() const
{
  const auto [mass, size] = quantity_->local_mass(quantity_->content());
  return {problem_->fluid_capacity * mass, problem_->fluid_capacity * size};
}

/// The taps' own parts leave out what a limiter or a last correction did to their cell's source.
/// Where there is no other source, they share that by their sizes.
void Budget::move_to_wells(const Fluxes& fluxes)
{
  const Source& source = coefficients_->source;
  const std::vector<Tap>& taps = source.supply().taps();
  const bool are_alone = source.formula().is_zero() && !source.supply().has_recharge();
  const Vector& parts = fluxes.tapped;
  for (Index first = 0, end = 0; first < size_of(taps); first = end) {
    const Index cell = taps[first].cell;
    double rest = are_alone ? fluxes.source[cell] : 0;
    for (const Vector* other : {&fluxes.reacted, &fluxes.released})
      rest -= are_alone && !other->empty() ? (*other)[cell] : 0;
    double sizes = 0;
    for (; end < size_of(taps) && taps[end].cell == cell; ++end) {
      rest -= are_alone ? parts[end] : 0;
      sizes += std::abs(parts[end]);
    }
    for (Index k = first; k < end; ++k) {
      const double share =
          sizes > 0 ? std::abs(parts[k]) / sizes : 1 / static_cast<double>(end - first);
      const double amount = taps[k].volume * (parts[k] + share * rest);
      brought_[well_term(taps[k].well)] += amount;
      brought_[source_term_] -= amount;
    }
  }
  if (are_alone && released_term_ >= 0)
    brought_[released_term_] += brought_[source_term_];
  if (are_alone)
    brought_[source_term_] = 0;
}

void Budget::find_local_amounts(const Fluxes& fluxes, Vector& amounts)
{
  const Mesh& mesh = balance_->mesh();
  std::fill(brought_.begin(), brought_.end(), 0);
  for (const BoundaryPart& part : coefficients_->boundary)
    for (const BoundaryFace& face : part.faces())
      if (const Index number = mesh.first_face(part.place().family) + face.slot; face.is_owned) {
        const double amount = part.place().way * mesh.area(number) * fluxes.face[number];
        brought_[part.place().side] += amount;
        brought_[terms_] += std::abs(amount);
      }
  if (!fluxes.source.empty())
    for (const Run& run : mesh.cells()) {
      const auto [sum, gross] = sums_of(run.count, &fluxes.source[run.first], mesh.volumes(run));
      brought_[source_term_] += sum;
      brought_[terms_] += gross;
      for (const auto& [term, part] :
           {std::pair(reacted_term_, &fluxes.reacted), {released_term_, &fluxes.released}})
        if (!part->empty()) {
          const double amount = sums_of(run.count, &(*part)[run.first], mesh.volumes(run))[0];
          brought_[source_term_] -= amount;
          brought_[term] += amount;
        }
    }
  if (released_term_ >= 0)
    brought_[released_term_] += fluxes.gained;
  move_to_wells(fluxes);
  for (Index k = 0; k < size_of(brought_); ++k)
    amounts[k] = problem_->fluid_capacity * static_cast<double>(brought_[k]);
}

void Budget::find_amounts(const Fluxes& fluxes, Vector& amounts)
{
  amounts.resize(terms_ + 1);
  find_local_amounts(fluxes, amounts);
  amounts.pop_back();
  parallel::sum(amounts.data(), terms_);
}

void Budget::record_steady(const Fluxes& fluxes)
{
  is_steady_ = true;
  find_local_amounts(fluxes, rates_);
  parallel::sum(rates_.data(), size_of(rates_));
  largest_rate_ = std::max(largest_rate_, rates_[terms_]);
  std::copy_n(rates_.begin(), terms_, totals_.begin());
  mass_ = parallel::sum(local_mass()[0]);
}

void Budget::record(const Fluxes& transfer)
{
  const auto [mass, absolute_mass] = local_mass();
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

void Budget::count_as_source(const double amount)
{
  totals_[source_term_] += amount;
  totals_[reacted_term_] -= amount;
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
    const std::string name =
        "budget." + (k == reacted_term_     ? "reacted"
                     : k == released_term_  ? "released"
                     : k > source_term_     ? "well." + problem_->wells[k - source_term_ - 1].name
                     : k == source_term_    ? "source"
                     : k < first_group_side ? box_side_names[k]
                                            : "group." + problem_->side_names[k]);
    // A mesh may have groups that the release which wrote the checkpoint did not read.
    archive.if_present(name, totals_[k]);
    archive.if_present(name + ".dropped", dropped_[k]);
  }
}

} // namespace weir
