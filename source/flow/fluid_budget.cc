#include "weir/flow/fluid_budget.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

#include <numeric>

namespace weir {

FluidBudget::FluidBudget(const Mesh& mesh, const Problem& problem,
                         std::vector<BoundaryPatch> boundary, const Supply& supply)
    : mesh_(&mesh), boundary_(std::move(boundary)), supply_(&supply),
      sides_(size_of(problem.side_names)),
      has_storage_(supply.stores() && (problem.flow->has_storage || problem.flow->model)),
      amounts_(sides_ + supply.count() + 3)
{
}

Vector FluidBudget::rates(const FaceVelocities& velocity, const double t) const
{
  Vector sums(amounts_.size());
  const auto add = [&](const Index term, const double rate) {
    sums[term] += rate;
    sums.back() += std::abs(rate);
  };
  for (const BoundaryPatch& patch : boundary_)
    for (const BoundaryFace& face : patch.faces)
      if (const Index number = mesh_->first_face(patch.place.family) + face.slot; face.is_owned)
        add(patch.place.side, patch.place.way * mesh_->area(number) * velocity[number]);
  for (const Tap& tap : supply_->taps())
    add(sides_ + 1 + tap.well, tap.share * supply_->rate(tap.well, t));
  const auto add_cells = [&](const Index term, const Vector& rates) {
    for (const Run& run : mesh_->cells())
      for (Index k = 0; k < run.count; ++k)
        add(term, mesh_->volumes(run)[k] * rates[run.first + k]);
  };
  if (supply_->has_recharge())
    add_cells(sides_, supply_->recharge_at(t));
  if (has_storage_)
    add_cells(size_of(sums) - 2, supply_->stored());
  parallel::sum(sums.data(), size_of(sums));
  return sums;
}

void FluidBudget::add(const double duration, const Vector& rates)
{
  add_scaled(size_of(rates), duration, rates.data(), amounts_.data());
}

FluidBudget::Totals FluidBudget::totals_of(const Vector& amounts) const
{
  const auto stored = amounts.end() - 2;
  const double unexplained = std::accumulate(amounts.begin(), stored, -*stored);
  return {initial_,
          initial_ + *stored,
          {amounts.begin(), amounts.begin() + sides_ + 1},
          {amounts.begin() + sides_ + 1, stored},
          ratio_or_zero(std::abs(unexplained), amounts.back())};
}

void FluidBudget::serialise(Archive& archive)
{
  const Index count = size_of(amounts_);
  archive.if_present("fluid.amounts", amounts_);
  amounts_.resize(count);
}

} // namespace weir
